"""A space of several orthogonal sectors on the same coordinates, each with its own functions, and extra functions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from trecx.core import (
    STATIC,
    Axis,
    Discretization,
    InputError,
    OperatorFloor,
    OperatorRequest,
    OperatorTree,
    Problem,
    ProductFloor,
    Sector,
    Sparse,
    SparseFloor,
    Term,
    kronecker,
    parse_operator,
)
from trecx.plugins.hybrid.subsets import by_blocks


class Sectors(Discretization):
    """One sector for each list of `axes`, then so many `extra` functions, all orthonormal.

    A term may begin with a matrix on the sectors, as on a `Vec` axis; without one it acts within each. No term acts on
    the extra functions until a subclass adds floors in `operator`. Outputs on the axes show the first sector.
    """

    def __init__(self, problem: Problem, axes: Sequence[Sequence[Axis]], extra: int = 0) -> None:
        super().__init__(problem, axes[0])
        self._alone = [Discretization(problem, own) for own in axes]
        if any(space.sector.names != self.sector.names for space in self._alone):
            raise InputError(f"all sectors need the same axes, {', '.join(self.sector.names)}")
        for space in self._alone[1:]:
            self.further_sectors += (space.sector.moved(self.size),)
            self.size += space.size
        self.size += extra

    def operator(self, terms: Sequence[Term], unscaled: bool, parameters: Mapping[str, Any]) -> OperatorTree:
        sectors, total = (self.sector, *self.further_sectors), OperatorTree.from_terms(self.size, [])
        for blocks, group in by_blocks(self, terms, [str(number) for number in range(len(sectors))], "1"):
            for i, j in np.argwhere(blocks):
                space = self._alone[i] if i == j else _Between(self._alone[i], sectors[j])
                found = space.operator(group, unscaled, parameters).terms()
                placed = [(f, blocks[i, j] * w, _placed(floor, sectors[i], sectors[j])) for f, w, floor in found]
                total += total.from_terms(self.size, placed)
        return total

    def overlap_operator(self, unscaled: bool = False) -> OperatorTree:
        on_extra = SparseFloor(sp.diags_array(1.0 * (np.arange(self.size) >= self.extra.start)))
        on_sectors = Sectors.operator(self, parse_operator("<<Overlap>>"), unscaled, {})
        return on_sectors + OperatorTree.from_terms(self.size, [(STATIC, 1.0 * bool(self.extra), on_extra)])


def _placed(floor: OperatorFloor, bras: Sector, kets: Sector) -> OperatorFloor:
    """A floor that was made for vectors of these sectors alone, at their places in the whole vector."""
    if products := floor.as_products():
        (one,) = products
        return ProductFloor(bras, one.channel, one.factors, one.diagonal)
    return SparseFloor(sp.block_diag([sp.csr_array((bras.offset, kets.offset)), floor.matrix()]))


class _Between(Discretization):
    """Makes the matrices that take the sector `kets` to that of `bras`."""

    def __init__(self, bras: Discretization, kets: Sector) -> None:
        vars(self).update(vars(bras))
        self._kets = kets

    def product(self, special: str | None, request: OperatorRequest) -> list[OperatorFloor]:
        if special:
            raise InputError(f"[[{special}]] acts within a sector, not between two")
        return [SparseFloor(matrix) for matrix in self._matrices(request)]

    def _matrices(self, request: OperatorRequest) -> Iterator[Sparse]:
        """One for each pair of floor bases."""
        bras, kets, groups = self.sector, self._kets, defaultdict(list)
        entries = request.products.channel_matrix(request.factors, kets).tocoo()
        for number, (row, column) in enumerate(zip(entries.row, entries.col, strict=True)):
            groups[bras.channels[row].floor, kets.channels[column].floor].append(number)
        for pair, at in groups.items():
            factors = []
            for bra, ket in zip(*pair, strict=True):
                if not np.array_equal(bra.boundaries, ket.boundaries):
                    raise InputError(f"an operator between two sectors needs the same elements on {bra.name} in both")
                matrix = request.products.axis_matrix(request.factors.get(bra.name, "1"), bra, ket)
                factors.append(sp.block_diag([sp.csr_array((bras.padding(bra), kets.padding(ket))), matrix]))
            channel = sp.csr_array((entries.data[at], (entries.row[at], entries.col[at])), entries.shape)
            yield kronecker([*factors, channel])
