"""x → x − Σ r (l · x) in all channels side by side, and only where the vectors are not negligible."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property

import numpy as np

from trecx.core import ChannelProjection, ComplexArray, Eigenpairs, IntArray, Member, Projection, Sector
from trecx.plugins.compiled.axis_projection import AxisProjection, Layout
from trecx.plugins.compiled.localise import NEGLIGIBLE, localised, shortened

_SINGLE_PRECISION, _LEAST_THRESHOLD = 1e-7, 1e-9
_WIDEST_RANGE = 0.03 / _SINGLE_PRECISION


class CompiledProjection(ChannelProjection):
    def __init__(self, sector: Sector, removed: Sequence[Sequence[Eigenpairs]]) -> None:
        vectors = [_localised(own, sector.size // sector.shape[-1]) for own in removed]
        self._shortened = cache(lambda channel, *how: shortened(vectors[channel], *how))
        energies = np.abs(np.concatenate([[], *(pairs.values for own in removed for pairs in own)]))
        self._can_be_rough = bool(energies.max(initial=0) < _WIDEST_RANGE * energies.min(initial=np.inf))
        self._channels, self._layout = np.arange(len(removed)), Layout(sector.offset, sector.shape[0])
        self._tolerance = NEGLIGIBLE
        self._dtype: type = float

    def __call__(self, x: ComplexArray, later: Callable[[ComplexArray], None] | None = None) -> None:
        self.on_states(x)
        if later:
            later(x)

    @cached_property
    def on_states(self) -> AxisProjection:
        return self._compiled(self._channels, self._layout)

    def on_channels(self, kept: IntArray) -> CompiledProjection:
        part = self._copy()
        part._channels, part._layout = self._channels[kept], Layout(0, self._layout.slab_rows)
        return part

    def on_rows(self, rows: range, member: Member) -> AxisProjection:
        return self.on_states.on_rows(rows, member)

    def tolerating(self, threshold: float, noise: bool = False) -> CompiledProjection:
        """It then uses shorter vectors, and so removes a space that is turned by 1e-7.

        What it keeps is still kept exactly, so energies change in second order only. What it fails to remove must not
        outgrow the next projection, which limits the range of the energies. With `noise` it also computes in single
        precision, which leaves random errors of that size in the removed space. Step control would take these for its
        own.
        """
        if threshold < _LEAST_THRESHOLD or not self._can_be_rough:
            return self
        other = self._copy()
        other._tolerance, other._dtype = _SINGLE_PRECISION, np.float32 if noise else float
        return other

    def along(self, sector: Sector, level: int, channels: IntArray) -> Projection:
        shape = sector.shape
        layout = Layout(sector.offset, shape[0], math.prod(shape[:level]), math.prod(shape[level + 1 : -1]))
        return self._compiled(self._channels[channels], layout, thorough=True)

    def _copy(self) -> CompiledProjection:
        other = copy.copy(self)
        other.__dict__.pop("on_states", None)
        return other

    def _compiled(self, channels: IntArray, layout: Layout, thorough: bool = False) -> AxisProjection:
        vectors = [self._shortened(one, self._tolerance, thorough) for one in channels]
        return AxisProjection(vectors, self._dtype, layout)


def _localised(removed: Sequence[Eigenpairs], rows: int) -> ComplexArray:
    """The left and right vectors of one channel, of shape (2, vectors, rows)."""
    vectors, start = np.zeros((2, sum(map(len, removed)), rows), complex), 0
    for pairs in removed:
        own, start = vectors[:, start : start + len(pairs)], start + len(pairs)
        own[0][:, pairs.slots], own[1][:, pairs.slots] = localised(pairs.left, pairs.right.T)
    return vectors
