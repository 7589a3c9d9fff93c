"""Removes a set of eigenvectors from a state: x → x − Σ r (l · x)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import scipy.linalg

from trecx.core.arrays import Array, ComplexArray, IntArray
from trecx.core.errors import InputError
from trecx.core.operators import kernels
from trecx.core.operators.eigen import Eigenpairs
from trecx.core.operators.packing import CHANNELS_PER_VECTOR, Store
from trecx.core.operators.simd import LANES, ROWS
from trecx.core.space.index import Sector
from trecx.core.space.normalise import cholesky

_NEGLIGIBLE = 1e-10


class Projector:
    """Call it on a flat vector, which it changes in place.

    Vectors that lie within one channel are handled side by side, and only where they are not negligible.
    """

    def __init__(self, sector: Sector, removed: Sequence[Eigenpairs]) -> None:
        channels, self._sector = sector.shape[-1], sector
        self._general: list[Eigenpairs] = []
        # By channel, the left and right vectors, of shape (2, vectors, rows).
        self._vectors = [np.zeros((2, 0, sector.size // channels), complex)] * channels
        for pairs in filter(len, removed):
            row, channel = np.divmod(pairs.slots - sector.offset, channels)
            if np.ptp(channel) or row.min() < 0 or row.max() * channels >= sector.size:
                self._general.append(pairs)
                continue
            pairs = _localised(pairs)
            vectors = np.zeros((2, len(pairs), sector.size // channels), complex)
            vectors[0][:, row], vectors[1][:, row] = pairs.left, pairs.right.T
            self._vectors[channel[0]] = np.concatenate([self._vectors[channel[0]], vectors], 1)
        self._compiled = _packed(self._vectors, sector.offset)

    @property
    def is_within_channels(self) -> bool:
        return not self._general

    def on_channels(self, kept: IntArray) -> Projector:
        """For the array of these channels alone."""
        part = Projector(self._sector.resized(-1, len(kept)), [])
        part._vectors = [self._vectors[channel] for channel in kept]
        part._compiled = _packed(part._vectors, 0)
        return part

    def __call__(self, x: ComplexArray) -> None:
        kernels.remove_components(*self._compiled, x)
        for pairs in self._general:
            x[pairs.slots] -= pairs.right @ (pairs.left @ x[pairs.slots])


def _localised(pairs: Eigenpairs) -> Eigenpairs:
    """Other vectors for the same projector, in the order of their places: columns of it, made orthonormal.

    Eigenvectors spread over all equal elements. These span a few, and far from the absorber they are real.
    """
    if np.abs(pairs.left - pairs.right.T).max() > _NEGLIGIBLE:
        return pairs
    places = np.sort(scipy.linalg.qr(pairs.left, mode="r", pivoting=True)[1][: len(pairs)])
    columns = pairs.right @ pairs.left[:, places]
    with suppress(InputError):
        left = scipy.linalg.solve_triangular(cholesky(columns[places], False, ""), columns.T, trans="T")
        if np.abs(left @ left.T - np.eye(len(pairs))).max() < _NEGLIGIBLE / 10:
            return replace(pairs, left=left, right=left.T)
    return pairs


def _packed(vectors: Sequence[Array], offset: int) -> tuple[IntArray, Array, int]:
    """The arguments of `kernels.remove_components`."""
    store, groups, channels = Store(float, LANES), [], len(vectors)
    for first in range(0, channels, CHANNELS_PER_VECTOR):
        for is_real, (left, right) in _groups(vectors[first : first + CHANNELS_PER_VECTOR]):
            present = np.flatnonzero(np.maximum(abs(left), abs(right)).max((1, 2)) > _NEGLIGIBLE)
            rows = slice(present[0], present[-1] + 1)
            at = store.add(left[rows])
            other = at if np.abs(left - right).max() < _NEGLIGIBLE else store.add(right[rows])
            start = 2 * (offset + rows.start * channels + first)
            groups.append((start, rows.stop - rows.start, 2 * (channels - first), at, other, is_real))
    return np.array(groups, np.int64).reshape(-1, 6), store.buffer(), 2 * channels


def _groups(lanes: Sequence[Array]) -> Iterator[tuple[bool, Array]]:
    """Arrays of shape (2, rows, ROWS, lanes). In a real one, real and imaginary part are two vectors."""
    count = max(vectors.shape[1] for vectors in lanes)
    table = np.zeros((2, lanes[0].shape[2], count + 2 * ROWS, CHANNELS_PER_VECTOR), complex)
    for lane, vectors in enumerate(lanes):
        # The outermost vectors are alike in all channels, so they come first and line up.
        table[:, :, : vectors.shape[1], lane] = vectors[:, ::-1].transpose(0, 2, 1)
    first = 0
    while first < count:
        wide = table[:, :, first : first + 2 * ROWS]
        is_real = bool(np.abs(wide.imag).max() < _NEGLIGIBLE)
        yield is_real, wide[:, :, 0::2].real + 1j * wide[:, :, 1::2].real if is_real else wide[:, :, :ROWS]
        first += 2 * ROWS if is_real else ROWS
