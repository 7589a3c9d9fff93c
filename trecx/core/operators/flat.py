"""An operator tree flattened into a short program for the compiled loops."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse as sp

from trecx.core.arrays import Array, ComplexArray, Sparse
from trecx.core.operators import kernels
from trecx.core.operators.floors import OperatorFloor, ProductFloor, SparseFloor, cancelling_sum
from trecx.core.operators.kernels import FROM_START, FROM_TARGET
from trecx.core.operators.merge import Pass, merged
from trecx.core.operators.program import Program
from trecx.core.operators.sector_writer import SectorWriter, flat_rows
from trecx.core.space.index import Sector

if TYPE_CHECKING:
    from trecx.core.operators.operator_tree import OperatorTree

_SHORTEST_AXIS = 4  # of the last floor axis, for which the loops pay
NO_START, NO_VECTORS, NO_SHARES = np.zeros(0, complex), np.zeros((0, 1), complex), np.zeros(0)


class FlatOperator:
    """Product and sparse floors run as one compiled call; any other floor is called from Python."""

    def __init__(self, tree: OperatorTree) -> None:
        self.size = tree.size
        self._foreign: list[tuple[int, complex, OperatorFloor]] = []
        products: dict[Sector, list[tuple[int, complex, ProductFloor]]] = {}
        explicit: dict[int, list[Sparse]] = {}
        for part, branch in enumerate(tree.children):
            for _, weight, floor in branch.terms():
                if type(floor) is ProductFloor and all(size >= _SHORTEST_AXIS for size in floor.sector.shape[-2:-1]):
                    products.setdefault(floor.sector, []).append((part, weight, floor))
                elif type(floor) in (ProductFloor, SparseFloor):
                    explicit.setdefault(part, []).append(weight * floor.matrix())
                else:
                    self._foreign.append((part, weight, floor))
        summed = {part: cancelling_sum(matrices, self.size) for part, matrices in explicit.items()}
        self._program = _compiled(self.size, products, summed)
        self._run = partial(kernels.run, *self._program)
        # Called with (weights, x, out, scale, y, vectors, shares), of which only x must differ from `out`:
        # out = y + Σ share · (vector − y) + scale · Σ_parts weight · part x.
        self.update: Callable[..., None] = self._with_foreign if self._foreign else self._run

    def apply(self, weights: ComplexArray, x: ComplexArray, out: ComplexArray) -> None:
        """out = Σ_parts weight · part x. Both vectors are contiguous and distinct."""
        self.update(weights, x, out, 1.0, NO_START, NO_VECTORS, NO_SHARES)

    def _with_foreign(
        self, weights: ComplexArray, x: ComplexArray, out: ComplexArray, scale: float, *start: Array
    ) -> None:
        self._run(weights, x, out, scale, *start)
        for part, weight, floor in self._foreign:
            if weights[part]:
                floor.apply(scale * weights[part] * weight, x, out)


def _compiled(
    size: int, products: dict[Sector, list[tuple[int, complex, ProductFloor]]], explicit: dict[int, Sparse]
) -> tuple[Array, Array, Array]:
    diagonals = {0: np.zeros(size, complex)}
    passes: dict[Sector, list[Pass]] = {}
    for sector, terms in products.items():
        passes[sector], arrays = merged(terms)
        for part, array in arrays.items():
            sector.view(diagonals.setdefault(part, np.zeros(size, complex)))[...] += array
    for part, matrix in explicit.items():
        if part in diagonals:
            diagonals[part] += matrix.diagonal()
            explicit[part] = matrix - sp.diags_array(matrix.diagonal())
    program, static = Program(size), diagonals.pop(0)
    if len(passes) == 1:
        ((sector, own),) = passes.items()
        end = sector.offset + sector.size
        flat_rows(program, 0, static[: sector.offset], FROM_START)
        SectorWriter(program, sector).write(own, static[sector.offset : end], FROM_START)
        flat_rows(program, end, static[end:], FROM_START)
    else:
        flat_rows(program, 0, static, FROM_START)
        for sector, own in passes.items():
            SectorWriter(program, sector).write(own, np.zeros(sector.size, complex), FROM_TARGET)
    for part, values in diagonals.items():
        program.diagonal(part, values)
    for part, matrix in explicit.items():
        program.sparse(part, sp.csr_array(matrix))
    return program.finished()
