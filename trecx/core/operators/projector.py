"""Removes a set of eigenvectors from a state: x → x − Σ r (l · x)."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np

from trecx.core.arrays import ComplexArray, IntArray
from trecx.core.operators.axis_projection import AxisProjection, Layout
from trecx.core.operators.eigen import Eigenpairs
from trecx.core.operators.localise import NEGLIGIBLE, localised, shortened
from trecx.core.space.index import Sector

if TYPE_CHECKING:
    from trecx.core.parallel.team import Member

_SINGLE_PRECISION, _LEAST_THRESHOLD = 1e-7, 1e-9
_WIDEST_RANGE = 0.03 / _SINGLE_PRECISION


class Projector:
    """Call it on a flat vector, which it changes in place.

    Vectors that lie within one channel are handled side by side, and only where they are not negligible.
    """

    def __init__(self, sector: Sector, removed: Sequence[Eigenpairs]) -> None:
        channels, self._sector, self._offset = sector.shape[-1], sector, sector.offset
        self._general: list[Eigenpairs] = []
        # By channel, the left and right vectors, of shape (2, vectors, rows).
        self._vectors = [np.zeros((2, 0, sector.size // channels), complex)] * channels
        for pairs in filter(len, removed):
            row, channel = np.divmod(pairs.slots - sector.offset, channels)
            if np.ptp(channel) or row.min() < 0 or row.max() * channels >= sector.size:
                self._general.append(pairs)
                continue
            vectors = np.zeros((2, len(pairs), sector.size // channels), complex)
            vectors[0][:, row], vectors[1][:, row] = localised(pairs.left, pairs.right.T)
            self._vectors[channel[0]] = np.concatenate([self._vectors[channel[0]], vectors], 1)
        energies = np.abs(np.concatenate([[], *(pairs.values for pairs in removed)]))
        self._can_be_rough = bool(energies.max(initial=0) < _WIDEST_RANGE * energies.min(initial=np.inf))
        self._tolerance = NEGLIGIBLE
        self._dtype: type = float
        self._shortened: Callable[[int, float], ComplexArray] = cache(self._shorten)

    @property
    def is_within_channels(self) -> bool:
        return not self._general

    def on_channels(self, kept: IntArray) -> Projector:
        """For the array of these channels alone."""
        part = Projector(self._sector.resized(-1, len(kept)), [])
        part._vectors, part._offset = [self._vectors[channel] for channel in kept], 0
        part._tolerance, part._dtype = self._tolerance, self._dtype
        part._shortened = lambda channel, tolerance: self._shortened(kept[channel], tolerance)
        return part

    def tolerating(self, threshold: float, noise: bool = False) -> Projector:
        """The same projector. If amplitudes below `threshold` do not matter, it is faster `on_states`.

        It then uses shorter vectors, and so removes a space that is turned by 1e-7. What it keeps is still kept
        exactly, so energies change in second order only. What it fails to remove must not outgrow the next projection,
        which limits the range of the energies. With `noise` it also computes in single precision, which leaves random
        errors of that size in the removed space. Step control would take these for its own.
        """
        other = copy.copy(self)
        if threshold >= _LEAST_THRESHOLD and self._can_be_rough:
            other._tolerance, other._dtype = _SINGLE_PRECISION, np.float32 if noise else float
            other.__dict__.pop("on_states", None)
        return other

    def __call__(self, x: ComplexArray) -> None:
        self._exactly(x)
        for pairs in self._general:
            x[pairs.slots] -= pairs.right @ (pairs.left @ x[pairs.slots])

    @cached_property
    def on_states(self) -> Callable[[ComplexArray], None] | None:
        """What `Equation.update` applies to the stages of a step; None if it must project their slopes instead."""
        if self._general or type(self) is not Projector:
            return None
        return self._exactly if self._tolerance == NEGLIGIBLE else self._compile(self._tolerance, self._dtype)

    def on_rows(self, rows: range, member: Member) -> Callable[[ComplexArray], None] | None:
        """For one member's slab along the first floor axis; None if it needs the whole vector."""
        return None if self._general or type(self) is not Projector else self._exactly.on_rows(rows, member)

    def along(self, sector: Sector, level: int, channels: IntArray) -> Callable[..., None]:
        """The projection on the floor axis `level` of a larger sector, whose channels take those of these `channels`.

        The result may act on states, and has `on_rows`. Given that for a later level as a second argument, it applies
        both.
        """
        shape = sector.shape
        if self._general or (shape[level], shape[-1]) != (self._vectors[0].shape[2], len(channels)):
            raise ValueError("this needs vectors within channels, an axis of their length, and one channel for each")
        layout = Layout(sector.offset, shape[0], math.prod(shape[:level]), math.prod(shape[level + 1 : -1]))
        return AxisProjection([self._shortened(channel, NEGLIGIBLE) for channel in channels], float, layout)

    @cached_property
    def _exactly(self) -> AxisProjection:
        return self._compile(NEGLIGIBLE, float)

    def _shorten(self, channel: int, tolerance: float) -> ComplexArray:
        return shortened(self._vectors[channel], tolerance)

    def _compile(self, tolerance: float, dtype: type) -> AxisProjection:
        vectors = [self._shortened(channel, tolerance) for channel in range(len(self._vectors))]
        return AxisProjection(vectors, dtype, Layout(self._offset, self._sector.shape[0]))
