"""Removes a set of eigenvectors from a state: x → x − Σ r (l · x)."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, partial
from itertools import pairwise

import numpy as np

from trecx.core.arrays import Array, ComplexArray, IntArray, RealArray
from trecx.core.operators.eigen import Eigenpairs
from trecx.core.operators.localise import NEGLIGIBLE, extents, localised, shortened
from trecx.core.operators.packing import CHANNELS_PER_VECTOR, Store
from trecx.core.operators.projection_loops import BLOCK_WORDS, MOST_PAIRS, remove_components
from trecx.core.operators.simd import LANES
from trecx.core.space.index import Sector

_SINGLE_PRECISION, _LEAST_THRESHOLD = 1e-7, 1e-9
_WIDEST_RANGE = 0.03 / _SINGLE_PRECISION
_SHORTEST_BLOCK = 5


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
        self._shortened: Callable[[int, float], ComplexArray] = cache(self._shorten)

    @property
    def is_within_channels(self) -> bool:
        return not self._general

    def on_channels(self, kept: IntArray) -> Projector:
        """For the array of these channels alone."""
        part = Projector(self._sector.resized(-1, len(kept)), [])
        part._vectors, part._offset = [self._vectors[channel] for channel in kept], 0
        part._tolerance, part._shortened = (
            self._tolerance,
            lambda channel, tolerance: self._shortened(kept[channel], tolerance),
        )
        return part

    def tolerating(self, threshold: float) -> Projector:
        """The same projector. If amplitudes below `threshold` do not matter, it is faster `on_states`.

        It then finds what to subtract in single precision and with shorter vectors, and so removes a space that is
        turned by 1e-7. What it keeps is still kept exactly, so energies change in second order only. What it fails to
        remove must not outgrow the next projection, which limits the range of the energies.
        """
        other = copy.copy(self)
        if threshold >= _LEAST_THRESHOLD and self._can_be_rough:
            other._tolerance = _SINGLE_PRECISION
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
        return self._exactly if self._tolerance == NEGLIGIBLE else self._compile(self._tolerance, np.float32)

    @cached_property
    def _exactly(self) -> Callable[[ComplexArray], None]:
        return self._compile(NEGLIGIBLE, float)

    def _shorten(self, channel: int, tolerance: float) -> ComplexArray:
        return shortened(self._vectors[channel], tolerance)

    def _compile(self, tolerance: float, dtype: type) -> Callable[[ComplexArray], None]:
        return _compiled(
            [self._shortened(channel, tolerance) for channel in range(len(self._vectors))], self._offset, dtype
        )


def _compiled(vectors: Sequence[ComplexArray], offset: int, dtype: type) -> Callable[[ComplexArray], None]:
    data, code, groups, most = Store(dtype, LANES), Store(np.int64), [], 0
    for first in range(0, len(vectors), CHANNELS_PER_VECTOR):
        pairs, complex_pairs = _paired(vectors[first : first + CHANNELS_PER_VECTOR])
        is_symmetric, blocks = np.array_equal(*pairs), []
        for begin, end, present in _blocks(pairs):
            left, right = pairs[:, present, begin:end].swapaxes(1, 2)
            at = data.add(left)
            words = [begin, end - begin, len(present), at, at if is_symmetric else data.add(right), *present]
            blocks += words + [0] * (BLOCK_WORDS - len(words))
        place, most = (2 * (offset + first), 2 * (len(vectors) - first)), max(most, pairs.shape[1])
        groups.append(code.add([*place, pairs.shape[1], complex_pairs, len(blocks) // BLOCK_WORDS, code.add(blocks)]))
    return partial(remove_components, code.buffer(), np.array(groups), data.buffer(), most, 2 * len(vectors))


def _paired(channels: Sequence[ComplexArray]) -> tuple[RealArray, int]:
    """An array (2, pairs, rows, lanes), which begins with the real and imaginary parts of so many complex pairs."""
    count, rows = (max(vectors.shape[1] for vectors in channels) + 1) // 2, channels[0].shape[2]
    table = np.zeros((2, 2 * count, rows, CHANNELS_PER_VECTOR), complex)
    for lane, vectors in enumerate(channels):
        table[:, : vectors.shape[1], :, lane] = vectors
    pairs = (
        table.reshape(2, count, 2, rows, CHANNELS_PER_VECTOR).transpose(0, 1, 3, 4, 2).reshape(2, count, rows, LANES)
    )
    is_complex = pairs.imag.any((0, 2, 3))
    parts = np.stack([pairs[:, is_complex].real, pairs[:, is_complex].imag], 2).reshape(2, -1, rows, LANES)
    return np.concatenate([parts, pairs[:, ~is_complex].real], 1), int(is_complex.sum())


def _blocks(pairs: Array) -> Iterator[tuple[int, int, IntArray]]:
    """Ranges of rows, and a few of the pairs that do not vanish in them."""
    present = np.abs(pairs).max((0, 3)) > 0
    edges, cuts = np.unique(extents(present)).tolist(), [0]
    for edge in edges:
        if edge - cuts[-1] >= _SHORTEST_BLOCK or edge == edges[-1]:
            cuts.append(edge)
    for begin, end in pairwise(cuts):
        own = np.flatnonzero(present[:, begin:end].any(1))
        for some in np.array_split(own, -(-len(own) // MOST_PAIRS)) if len(own) else ():
            rows = np.flatnonzero(present[some, begin:end].any(0))
            yield begin + rows[0], begin + rows[-1] + 1, some
