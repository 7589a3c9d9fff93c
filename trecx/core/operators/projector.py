"""Removes a set of eigenvectors from a state: x → x − Σ r (l · x)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trecx.core.arrays import Array, ComplexArray, IntArray
from trecx.core.operators import kernels
from trecx.core.operators.eigen import Eigenpairs
from trecx.core.operators.packing import CHANNELS_PER_VECTOR, Store
from trecx.core.operators.simd import LANES, ROWS
from trecx.core.space.index import Sector

_NEGLIGIBLE = 1e-10


class Projector:
    """Call it on a flat vector, which it changes in place.

    Vectors that lie within one channel are handled side by side, and only where they are not negligible.
    """

    def __init__(self, sector: Sector, removed: Sequence[Eigenpairs]) -> None:
        channels, self._sector, self._removed = sector.shape[-1], sector, removed
        self._general: list[Eigenpairs] = []
        by_channel: dict[int, list[tuple[Array, Array]]] = {}
        for pairs in removed:
            row, channel = np.divmod(pairs.slots - sector.offset, channels)
            if len(set(channel)) > 1 or row.min() < 0 or row.max() * channels >= sector.size:
                self._general += [pairs] if len(pairs) else []
                continue
            vectors = np.zeros((2, len(pairs), sector.size // channels), complex)
            vectors[0][:, row], vectors[1][:, row] = pairs.left, pairs.right.T
            by_channel.setdefault(channel[0], []).extend(zip(*vectors, strict=True))
        store, groups = Store(float, LANES), []
        for first in range(0, channels, CHANNELS_PER_VECTOR):
            lanes = [by_channel.get(channel, []) for channel in range(first, first + CHANNELS_PER_VECTOR)]
            for left, right in _grouped(lanes):
                present = np.flatnonzero(np.maximum(abs(left), abs(right)).max((1, 2)) > _NEGLIGIBLE)
                rows = slice(present[0], present[-1] + 1)
                at = store.add(left[rows])
                same = np.abs(left - right).max() < _NEGLIGIBLE
                start = 2 * (sector.offset + present[0] * channels + first)
                groups.append(
                    (start, rows.stop - rows.start, 2 * (channels - first), at, at if same else store.add(right[rows]))
                )
        self._compiled = (np.array(groups, np.int64).reshape(-1, 5), store.buffer(), 2 * channels)

    @property
    def is_within_channels(self) -> bool:
        return not self._general

    def on_channels(self, kept: IntArray) -> Projector:
        """For the array of these channels alone."""
        removed = []
        for pairs in self._removed:
            row, channel = np.divmod(pairs.slots, self._sector.shape[-1])
            if channel[0] in kept:
                removed.append(replace(pairs, slots=row * len(kept) + np.searchsorted(kept, channel[0])))
        return Projector(self._sector.resized(-1, len(kept)), removed)

    def __call__(self, x: ComplexArray) -> None:
        kernels.remove_components(*self._compiled, x)
        for pairs in self._general:
            x[pairs.slots] -= pairs.right @ (pairs.left @ x[pairs.slots])


def _grouped(lanes: list[list[tuple[Array, Array]]]) -> list[tuple[Array, Array]]:
    """Left and right vectors of shape (rows, ROWS, lanes), with vectors of similar extent in the same group."""
    count = -(-max(map(len, lanes)) // ROWS) * ROWS
    if not count:
        return []
    size = len(next(pairs for pairs in lanes if pairs)[0][0])
    table = np.zeros((2, size, count, len(lanes)), complex)
    for lane, pairs in enumerate(lanes):
        # The outermost vectors are alike in all channels, so they come first and line up.
        for number, pair in enumerate(sorted(pairs, key=lambda pair: -_middle(pair[1]))):
            table[:, :, number, lane] = pair
    return [(table[0, :, first : first + ROWS], table[1, :, first : first + ROWS]) for first in range(0, count, ROWS)]


def _middle(vector: Array) -> float:
    present = np.flatnonzero(np.abs(vector) > _NEGLIGIBLE)
    return float(present[0] + present[-1]) / 2
