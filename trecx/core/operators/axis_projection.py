"""Lays the vectors of a projector out for projection_loops.py, for a whole array or for one member's slab of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from trecx.core.arrays import Array, ComplexArray, IntArray, RealArray
from trecx.core.operators.localise import extents
from trecx.core.operators.packing import CHANNELS_PER_VECTOR, Store, aligned
from trecx.core.operators.projection_loops import AT_ONCE, BLOCK_WORDS, MOST_PAIRS, OVERLAPS, SUBTRACT, project
from trecx.core.operators.simd import LANES

if TYPE_CHECKING:
    from trecx.core.parallel.team import Member

_SHORTEST_BLOCK = 5


@dataclass(frozen=True)
class Layout:
    """An array (`outer`, rows, `inner`, channels) from `offset` on, whose first floor axis has `slab_rows` points."""

    offset: int
    slab_rows: int
    outer: int = 1
    inner: int = 1


class AxisProjection:
    """`vectors` has for each channel the left and right ones, of shape (2, vectors, rows). It acts in place.

    With a `member`, the array has only the `own` rows, and the overlaps are summed over the team.
    """

    def __init__(self, vectors: Sequence[ComplexArray], dtype: type, layout: Layout, own: slice = slice(None),
                 member: Member | None = None) -> None:  # fmt: skip
        self._vectors, self._dtype, self._layout, self._member = vectors, dtype, layout, member
        channels, rows = len(vectors), len(range(vectors[0].shape[2])[own])
        data, code, groups, counts = Store(dtype, LANES), Store(np.int64), [], []
        for first in range(0, channels, CHANNELS_PER_VECTOR):
            pairs, complex_pairs = _paired(vectors[first : first + CHANNELS_PER_VECTOR])
            blocks = _described(pairs[:, :, own], data)
            words = [2 * (layout.offset + first), 2 * (channels - first), pairs.shape[1], complex_pairs]
            groups.append(code.add([*words, len(blocks), code.add(np.array(blocks, int))]))
            counts.append(pairs.shape[1])
        stride = 2 * channels * layout.inner
        header = [len(groups), code.add(groups), max(counts), stride, layout.outer, rows * stride, layout.inner]
        self._program = code.add([*header, 2 * channels]), code.buffer(), data.buffer()
        self._sums = aligned(2 * LANES * sum(counts) * layout.inner if member else 0, dtype)

    def __call__(self, x: ComplexArray) -> None:
        if self._member is None:
            project(*self._program, AT_ONCE, self._sums, x)
            return
        project(*self._program, OVERLAPS, self._sums, x)
        self._member.sum(self._sums)
        project(*self._program, SUBTRACT, self._sums, x)

    def on_rows(self, rows: range, member: Member) -> AxisProjection:
        layout = self._layout
        if layout.outer > 1:
            outer = layout.outer // layout.slab_rows * len(rows)
            return AxisProjection(self._vectors, self._dtype, replace(layout, outer=outer))
        each = self._vectors[0].shape[2] // layout.slab_rows
        return AxisProjection(self._vectors, self._dtype, layout, slice(each * rows.start, each * rows.stop), member)


def _described(pairs: RealArray, data: Store) -> list[list[int]]:
    is_symmetric, blocks = np.array_equal(*pairs), []
    for begin, end, present in _blocks(pairs):
        left, right = pairs[:, present, begin:end].swapaxes(1, 2)
        at = data.add(left)
        words = [begin, end - begin, len(present), at, at if is_symmetric else data.add(right), *present]
        blocks.append(words + [0] * (BLOCK_WORDS - len(words)))
    return blocks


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
