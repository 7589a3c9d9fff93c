"""One member's part of an equation: a range of channels, with all of their rows."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from trecx.core import (
    NO_START,
    ComplexArray,
    Equation,
    IntArray,
    OperatorFloor,
    OperatorTree,
    Part,
    Projection,
    Sector,
    aligned,
)
from trecx.plugins.division.part import PartEquation
from trecx.plugins.division.shares import InPlace


class ChannelEquation(PartEquation):
    """Only the channels that are coupled to another member's travel."""

    def _can_restrict(self, floor: OperatorFloor, whole: Equation) -> bool:
        knows_how = floor.as_sparse() is not None or type(floor).restricted is not OperatorFloor.restricted
        if knows_how and floor.linear and not floor.as_low_rank() and whole.problem.discretization.is_one_sector:
            return True
        return super()._can_restrict(floor, whole)

    def _own_part(self, projection: Projection) -> InPlace | None:
        return projection.on_channels(self._channels(self._member.rank)) if projection.is_within_channels else None

    def _divide_projector(self, whole: Equation) -> None:
        self.projector = whole.projector and self._divided(whole.projector)

    def _restricted(self, operator: OperatorTree, sector: Sector) -> OperatorTree:
        own, nothing = self._channels(self._member.rank), sp.csr_array((sector.shape[-1],) * 2)
        coupled = sum((floor.couplings(sector) for _, _, floor in operator.terms()), nothing)
        self._sent, self._received, self._read = {}, {}, dict[int, IntArray]()
        self._inflows: list[tuple[OperatorTree, ComplexArray, ComplexArray, int, IntArray | slice]] = []
        for rank in self._shares.others:
            other = self._channels(rank)
            targets, sources = _linked(coupled, other, own)
            if count := max(len(targets), len(sources)):
                self._sent[rank] = np.zeros(sector.resized(-1, count).shape, complex)
                self._read[rank] = np.resize(sources - own[0], count)
            targets, sources = _linked(coupled, own, other)
            if count := max(len(targets), len(sources)):
                parts = [Part(sector, -1, channels, count) for channels in (targets, sources)]
                self._received[rank], acted = (aligned(parts[0].sector.size, complex) for _ in range(2))
                own_targets = len(targets), _run(targets - own[0])
                self._inflows.append((operator.restricted(*parts), self._received[rank], acted, *own_targets))
        channels = Part(sector, -1, own)
        return operator.restricted(channels, channels)

    def _pack(self, x: ComplexArray) -> None:
        for rank, channels in self._read.items():
            np.take(self.sector.view(x), channels, -1, self._sent[rank], "clip")

    def _add_received(self, rates: ComplexArray, out: ComplexArray, scale: float) -> None:
        for operator, given, acted, count, targets in self._inflows:
            operator.flat.update(rates, given, acted, scale, *NO_START)
            self.sector.view(out)[..., targets] += acted.reshape(*self.sector.shape[:-1], -1)[..., :count]

    def _channels(self, rank: int) -> IntArray:
        return np.arange(*self._grid.cuts[-1][rank : rank + 2])


def _linked(coupled: sp.csr_array, targets: IntArray, sources: IntArray) -> tuple[IntArray, IntArray]:
    rows, columns = coupled[targets][:, sources].nonzero()
    return targets[np.unique(rows)], sources[np.unique(columns)]


def _run(channels: IntArray) -> IntArray | slice:
    """A slice is added to faster."""
    return slice(channels[0], channels[-1] + 1) if np.ptp(channels) < len(channels) else channels
