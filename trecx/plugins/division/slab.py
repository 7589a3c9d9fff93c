"""One member's part of an equation: a slab of rows along the first floor axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from trecx.core import ComplexArray, OperatorTree, Part, ProductFloor, Projection, Sector
from trecx.plugins.compiled.api import Pass, merged
from trecx.plugins.division.part import Inflow, PartEquation
from trecx.plugins.division.shares import InPlace


@dataclass(frozen=True)
class Link:
    """What the rows `source` add to the rows `target` of another slab: Σ_pass `spread`[pass] · pass(`gather` · x).

    Across an element boundary the coupling has a rank of one or two, and only that many rows travel.
    """

    source: slice
    target: slice
    gather: ComplexArray
    spread: ComplexArray


def link(passes: Sequence[Pass], target: range, source: range) -> Link | None:
    blocks = [one.matrices[0][target.start : target.stop, source.start : source.stop].tocoo() for one in passes]
    if not any(block.count_nonzero() for block in blocks):
        return None
    rows, columns = (np.concatenate([block.nonzero()[side] for block in blocks]) for side in (0, 1))
    within = slice(rows.min(), rows.max() + 1), slice(columns.min(), columns.max() + 1)
    dense = [block.toarray()[within] for block in blocks]
    _, weights, basis = np.linalg.svd(
        np.vstack([block / (np.abs(block).max() or 1) for block in dense]), full_matrices=False
    )
    gather = basis[weights > 1e-15 * weights[0]]
    gather = gather if len(gather) < gather.shape[1] else np.eye(len(gather), dtype=complex)
    return Link(within[1], within[0], gather, np.array(dense) @ gather.conj().T)


def crossing_passes(operator: OperatorTree) -> list[Pass]:
    """The passes that move values along the first floor axis."""
    terms = [
        (part, weight, product)
        for part, branch in enumerate(operator.children)
        for _, weight, floor in branch.terms()
        for product in floor.as_products() or ()
        if product.sector.offset == 0
    ]
    return [one for one in merged(terms)[0] if 0 in one.matrices] if terms else []


def crosses_with_a_diagonal(operator: OperatorTree) -> bool:
    """Then the rows cannot be combined before they travel."""
    return any(one.diagonal is not None and one.diagonal.shape[0] > 1 for one in crossing_passes(operator))


class SlabEquation(PartEquation):
    """Only what crosses the boundaries of the slabs travels."""

    dimension = 0
    thinnest = 3

    def _restricted(self, operator: OperatorTree, sector: Sector) -> tuple[OperatorTree, dict[int, Inflow]]:
        own, passes = self._own, crossing_passes(operator)
        self.rows, slab = own, Part(sector, 0, np.array(own))
        self._outgoing = {
            rank: (found, np.zeros((len(found.gather), self.sector.size // len(own)), complex))
            for rank in self._others
            if (found := link(passes, self._ranges[rank], own))
        }
        incoming = {rank: link(passes, own, self._ranges[rank]) for rank in self._others}
        inflows = {rank: self._inflow(passes, found) for rank, found in incoming.items() if found}
        return operator.restricted(slab, slab), inflows

    def gather(self, array: ComplexArray) -> None:
        pieces = {rank: array[rows.start : rows.stop] for rank, rows in enumerate(self._ranges)}
        own = pieces.pop(self._member.rank)
        self._member.exchange(dict.fromkeys(pieces, own), pieces)()

    def _inflow(self, passes: Sequence[Pass], incoming: Link) -> Inflow:
        targets, sources = incoming.spread.shape[1:]
        rows, length = max(targets, sources), self.sector.size // len(self._own)
        sector, terms, fits = self.sector.resized(0, rows), [], rows <= len(self._own)
        begin = min(incoming.target.start, len(self._own) - rows) if fits else incoming.target.start
        above = incoming.target.start - begin
        for one, spread in zip(passes, incoming.spread, strict=True):
            first = sp.csr_array(np.pad(spread, ((above, rows - above - targets), (0, rows - sources))))
            factors = [first, *(one.matrices.get(level) for level in range(1, len(sector.floor_axes)))]
            terms += [
                (self.operator.factors[part], 1.0 + 0j, ProductFloor(sector, channel, factors, one.diagonal))
                for part, channel in one.channels.items()
            ]
        operator = OperatorTree.from_terms(sector.size, terms, self.operator.factors)
        if fits:
            return Inflow(operator, sector.shape, slice(sources), None, slice(begin * length, (begin + rows) * length))
        return Inflow(operator, sector.shape, slice(sources), slice(targets), incoming.target)

    def _outflows(self, array: ComplexArray) -> dict[int, ComplexArray]:
        sent = {}
        for rank, (one, buffer) in self._outgoing.items():
            rows = array[one.source]
            if len(rows) > len(buffer):
                rows = np.matmul(one.gather, rows.reshape(len(rows), -1), out=buffer).reshape(-1, *rows.shape[1:])
            sent[rank] = rows
        return sent

    def _own_part(self, projection: Projection) -> InPlace | None:
        return projection.on_rows(self._own, self._member)
