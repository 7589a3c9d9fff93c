"""Removes a set of eigenvectors from a state: x → x − Σ r (l · x)."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from trecx.core.arrays import ComplexArray, IntArray
from trecx.core.operators.eigen import Eigenpairs
from trecx.core.operators.engine import engine_of
from trecx.core.operators.projection import InPlace, Projection
from trecx.core.space.index import Sector
from trecx.core.team import Member


class Projector(Projection):
    """Call it on a flat vector, which it changes in place. The engine handles the vectors that lie in one channel."""

    def __init__(self, sector: Sector, removed: Sequence[Eigenpairs]) -> None:
        channels, self._rows = sector.shape[-1], sector.size // sector.shape[-1]
        self._general: list[Eigenpairs] = []
        by_channel: list[list[Eigenpairs]] = [[] for _ in range(channels)]
        for pairs in filter(len, removed):
            row, channel = np.divmod(pairs.slots - sector.offset, channels)
            if np.ptp(channel) or row.min() < 0 or row.max() >= self._rows:
                self._general.append(pairs)
            else:
                by_channel[channel[0]].append(replace(pairs, slots=row))
        self._within = engine_of(sector).channel_projection(sector, by_channel)
        self._for_stages: Projection = self._within

    def __call__(self, x: ComplexArray) -> None:
        self._within(x)
        for pairs in self._general:
            x[pairs.slots] -= pairs.right @ (pairs.left @ x[pairs.slots])

    @property
    def is_within_channels(self) -> bool:
        return not self._general

    @property
    def on_states(self) -> InPlace | None:
        return self._for_stages.on_states if self._is_plain else None

    def on_channels(self, kept: IntArray) -> Projector:
        part = Projector.__new__(Projector)
        part._rows, part._general, part._within = self._rows, [], self._within.on_channels(kept)
        part._for_stages = part._within if self._for_stages is self._within else self._for_stages.on_channels(kept)
        return part

    def on_rows(self, rows: range, member: Member) -> InPlace | None:
        return self._within.on_rows(rows, member) if self._is_plain else None

    def tolerating(self, threshold: float, noise: bool = False) -> Projector:
        other = copy.copy(self)
        other._for_stages = self._within.tolerating(threshold, noise)
        return other

    def along(self, sector: Sector, level: int, channels: IntArray) -> Callable[..., None]:
        """The projection on the floor axis `level` of a larger sector, whose channels take those of these `channels`.

        The result is a `Projection`. Given that for a later level as a second argument, it applies both.
        """
        if self._general or (sector.shape[level], sector.shape[-1]) != (self._rows, len(channels)):
            raise ValueError("this needs vectors within channels, an axis of their length, and one channel for each")
        return self._within.along(sector, level, channels)

    @property
    def _is_plain(self) -> bool:
        """The engine's faster forms know nothing of what a subclass adds to the call."""
        return not self._general and type(self).__call__ is Projector.__call__
