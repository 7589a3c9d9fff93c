"""x → x − Σ r (l · x) along one floor axis, for a whole array or for one member's slab of it.

This lays out the vectors for projection_loops.py.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, product

import numpy as np

from trecx.core import Array, ComplexArray, IntArray, Member, Projection, RealArray, aligned
from trecx.plugins.compiled.block_projection import BlockProjection
from trecx.plugins.compiled.localise import extents
from trecx.plugins.compiled.packing import CHANNELS_PER_VECTOR, Store
from trecx.plugins.compiled.projection_loops import (
    BLOCK_WORDS,
    LOCAL,
    MOST_PAIRS,
    OVERLAPS,
    SUBTRACT,
    Block,
    Group,
    Header,
    project,
)
from trecx.simd import LANES

_SHORTEST_BLOCK = 5
_ROWS_PER_SUMMED_ROW = 4  # from where on it pays to put off a later projection, which the sums then need too


@dataclass(frozen=True)
class Layout:
    """An array (`outer`, rows, `inner`, channels) from `offset` on, whose first floor axis has `slab_rows` points."""

    offset: int
    slab_rows: int
    outer: int = 1
    inner: int = 1


class AxisProjection(Projection):
    """`vectors` has for each channel the left and right ones, of shape (2, vectors, rows). It acts in place.

    With a `member`, the array has only the `own` rows, and the overlaps that reach further are summed over the team.
    """

    def __init__(self, vectors: Sequence[ComplexArray], dtype: type, layout: Layout, own: slice = slice(None),
                 member: Member | None = None) -> None:  # fmt: skip
        self._vectors, self._dtype, self._layout, self._member = vectors, dtype, layout, member
        channels, rows = len(vectors), len(range(vectors[0].shape[2])[own])
        data, code, groups, counts, self._summed_rows = Store(dtype, LANES), Store(np.int64), [], [0], 0
        shared = [_are_shared(some, own, member) for some in vectors]
        for first, is_shared in product(range(0, channels, CHANNELS_PER_VECTOR), (True, False)):
            lanes = range(channels)[first : first + CHANNELS_PER_VECTOR]
            chosen = [vectors[channel][:, shared[channel] == is_shared] for channel in lanes]
            if not any(some.size for some in chosen):
                continue
            pairs, complex_pairs = _paired(chosen)
            if (blocks := _described(pairs[:, :, own], data)) or is_shared:
                start, width = 2 * (layout.offset + first), 2 * (channels - first)
                listed, sums = code.add(np.array(blocks, int)), 2 * first if is_shared else LOCAL
                groups.append(code.add(Group(start, width, pairs.shape[1], complex_pairs, len(blocks), listed, sums)))
                counts.append(pairs.shape[1])
                self._summed_rows = max(self._summed_rows, is_shared * 2 * (pairs.shape[1] - complex_pairs))
        stride = 2 * channels * layout.inner
        header = Header(len(groups), code.add(groups), max(counts), stride, rows * stride, layout.inner, 2 * channels)
        self._project = partial(project, code.add(header), code.buffer(), data.buffer())
        self._sums = aligned(self._summed_rows * layout.outer * stride // 2, complex)

    def __call__(self, x: ComplexArray, later: AxisProjection | None = None) -> None:
        """Also applies the projection along a `later` axis, for which there is time while the overlaps travel."""
        if later and not 0 < _ROWS_PER_SUMMED_ROW * self._summed_rows <= later._layout.slab_rows:
            later(x)
            later = None
        self._project(self._layout.outer, OVERLAPS, self._sums, x)
        if not (self._member and self._summed_rows):
            return
        if later:
            lines = later._layout.outer // later._layout.slab_rows * self._summed_rows
            later._project(lines, OVERLAPS, later._sums, self._sums)
        summed = self._member.start_sum(self._sums)
        if later:
            later(x)
        summed()
        self._project(1, SUBTRACT, self._sums, x)

    @property
    def on_states(self) -> AxisProjection:
        return self

    def on_rows(self, rows: range, member: Member) -> AxisProjection:
        layout = self._layout
        if layout.outer > 1:
            part = copy.copy(self)
            part._layout = replace(layout, slab_rows=len(rows), outer=layout.outer // layout.slab_rows * len(rows))
            return part
        each = self._vectors[0].shape[2] // layout.slab_rows
        return AxisProjection(self._vectors, self._dtype, layout, slice(each * rows.start, each * rows.stop), member)

    def in_block(self, level: int, cuts: Sequence[Sequence[int]], lines: Sequence[Member]) -> Projection:
        """For the vectors of the floor axis `level`, where `lines[n]` share axis n at the `cuts[n]`."""
        own = [slice(*along[line.rank : line.rank + 2]) for along, line in zip(cuts, lines, strict=True)]
        shape = [rows.stop - rows.start for rows in own]
        if lines[level].size > 1:
            block = [*shape, len(self._vectors)]
            return BlockProjection(self._vectors, block, self._layout.offset, level, cuts[level], lines)
        layout = Layout(self._layout.offset, shape[0], math.prod(shape[:level]), math.prod(shape[level + 1 :]))
        return AxisProjection(self._vectors, self._dtype, layout)


def _are_shared(vectors: ComplexArray, own: slice, member: Member | None) -> Array:
    """Whether the overlap of each vector is summed, on which all members agree."""
    if member is None or member.size > 2:
        return np.full(vectors.shape[1], member is not None)
    present = np.abs(vectors).max(0) > 0
    return np.asarray(present[:, own].any(1) & (present[:, own].sum(1) < present.sum(1)))


def _described(pairs: RealArray, data: Store) -> list[list[int]]:
    """Stores the vectors, and returns the words of their blocks."""
    is_symmetric, blocks = np.array_equal(*pairs), []
    for begin, end, present in _blocks(pairs):
        left, right = pairs[:, present, begin:end].swapaxes(1, 2)
        at = data.add(left)
        words = [*Block(begin, end - begin, len(present), at, at if is_symmetric else data.add(right)), *present]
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
