"""One member's part of an equation: a range of channels, with all of their rows."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from trecx.core import ComplexArray, Equation, IntArray, Part
from trecx.plugins.division.part import Inflow, PartEquation


class ChannelEquation(PartEquation):
    """Only the channels that are coupled to another member's travel."""

    dimension = -1

    def _restrict(self, whole: Equation) -> dict[int, Inflow]:
        own, coupled = np.array(self._own), sum(floor.couplings(whole.sector) for _, _, floor in whole.operator.terms())
        within = whole.on_channels(own)
        self.operator, self.projector = within.operator, within.projector
        self._sent: dict[int, tuple[IntArray, ComplexArray]] = {}
        inflows = {}
        for rank in self._others:
            other = np.array(self._ranges[rank])
            targets, sources = _linked(coupled, other, own)
            if count := max(len(targets), len(sources)):
                buffer = np.zeros(whole.sector.resized(-1, count).shape, complex)
                self._sent[rank] = np.resize(sources - own[0], count), buffer
            targets, sources = _linked(coupled, own, other)
            if count := max(len(targets), len(sources)):
                parts = [Part(whole.sector, -1, channels, count) for channels in (targets, sources)]
                operator, shape = whole.operator.restricted(*parts), parts[0].sector.shape
                inflows[rank] = Inflow(operator, shape, ..., np.s_[..., : len(targets)], (..., _run(targets - own[0])))
        return inflows

    def _outflows(self, array: ComplexArray) -> dict[int, ComplexArray]:
        return {rank: np.take(array, channels, -1, buffer, "clip") for rank, (channels, buffer) in self._sent.items()}


def _linked(coupled: sp.csr_array, targets: IntArray, sources: IntArray) -> tuple[IntArray, IntArray]:
    rows, columns = coupled[targets][:, sources].nonzero()
    return targets[np.unique(rows)], sources[np.unique(columns)]


def _run(channels: IntArray) -> IntArray | slice:
    """A slice is added to faster."""
    return slice(channels[0], channels[-1] + 1) if np.ptp(channels) < len(channels) else channels
