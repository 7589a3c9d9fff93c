"""Many small products of a matrix with rows of an array, in one compiled call.

The state is an array (outer, rows, inner, channels). What is taken from it or added to it lies in a buffer, whose rows
have the shape (outer, inner, channels) and so can travel as messages.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from trecx.core import Array, ComplexArray, IntArray
from trecx.plugins.compiled import mixing_loop as loop
from trecx.plugins.compiled.mixing_loop import BUFFER, MOST_TARGETS, STATE, STRIPS
from trecx.plugins.compiled.packing import CHANNELS_PER_VECTOR, Store
from trecx.simd import LANES

_BUNDLES_AHEAD = 2
_CACHED = 20_000  # coefficients up to which fetching ahead only takes time
_TILE_PRICE, _LOAD_PRICE = 10, 2  # in products of one entry with a bundle


@dataclass(frozen=True)
class Rows:
    """Some rows of the state or of the buffer."""

    array: int
    places: IntArray

    @classmethod
    def of_state(cls, numbers: Sequence[int]) -> Rows:
        """By their numbers."""
        return cls(STATE, np.array(numbers, int))

    @classmethod
    def of_buffer(cls, starts: Sequence[int]) -> Rows:
        """By the places at which they begin."""
        return cls(BUFFER, np.array(starts, int))


@dataclass(frozen=True)
class Mix:
    """target = matrix · source, or += if it `adds`. The matrix may have a last dimension for the channels.

    A `weight` is the place in the buffer of a number that multiplies the matrix.
    """

    target: Rows
    matrix: Array
    source: Rows
    adds: bool = False
    weight: int = -1


class Mixer:
    """Collects the products for a state of this `shape`, which begins at `offset` in its vector.

    With `channels` they act on these alone, and the buffer and the matrices have no others.
    """

    def __init__(self, shape: Sequence[int], offset: int = 0, channels: range | None = None) -> None:
        self._shape, self._offset, self._channels = shape, offset, channels or range(shape[-1])
        self._code, self._data = Store(np.int64), Store(float, LANES)
        self._code.add(loop.Header(0, 0))
        self._bundles = [np.zeros((0, loop.BUNDLE_WORDS), int)]
        self._stored: dict[bytes, int] = {}

    def add(self, level: int, mixes: Sequence[Mix]) -> None:
        """Products along one axis. They follow each other strip by strip, while that is in the cache."""
        if not (mixes := [one for one in mixes if len(one.target.places)]):
            return
        shape, width = self._shape, len(self._channels)
        outer, length = math.prod(shape[:level]), math.prod(shape[level + 1 :])
        lines = np.arange(outer)[:, None] * shape[level] * length + np.arange(0, length, shape[-1])
        if width == shape[-1] and all(one.matrix.ndim == 2 for one in mixes):
            lines, width = lines[:, 0], length
            kinds = np.arange(0, width, CHANNELS_PER_VECTOR)[None]
        else:  # chunks of other channels have other matrices, and cannot share a bundle
            kinds = np.arange(0, width, CHANNELS_PER_VECTOR)[:, None]
        bundles = []
        for chunks in kinds:
            in_state = _bundled(self._offset + self._channels.start + lines.reshape(-1, 1) + chunks)
            in_buffer = _bundled(width * np.arange(lines.size)[:, None] + chunks)
            masks = (1 << 2 * np.minimum(width - chunks, CHANNELS_PER_VECTOR)) - 1
            masks = _bundled(np.tile(masks, lines.size))
            tiles = [words for one in mixes for words in self._tiles(one, chunks[0], length)]
            heads = np.broadcast_to(loop.Bundle(len(tiles), self._code.add(np.array(tiles, int)), 0), (len(masks), 3))
            bundles.append(np.hstack([heads, masks, 2 * in_state, 2 * in_buffer]))
        table = np.stack(bundles, 1).reshape(-1, loop.BUNDLE_WORDS)
        starts = table[:, len(loop.Bundle._fields) + STRIPS]
        if math.prod(shape) > _CACHED:
            table[:, loop.Bundle._fields.index("ahead")] = np.roll(starts, -_BUNDLES_AHEAD) - starts
        self._bundles.append(table)

    def finished(self, buffer: ComplexArray) -> Callable[[ComplexArray], None]:
        """The function of the state's vector that does all the products."""
        table = np.concatenate(self._bundles)
        header = loop.Header(len(table), self._code.add(table))
        self._data.add(np.zeros(1))  # the load of the last entry reaches one number further
        code = self._code.buffer()
        code[: len(header)] = header
        return partial(loop.mix, code, self._data.buffer(), buffer)

    def _tiles(self, one: Mix, channel: int, length: int) -> Iterator[list[int]]:
        """For the chunk that begins with this channel, where a row of the state has this length."""
        matrix = np.zeros((len(one.matrix) + 1, one.matrix.shape[1], CHANNELS_PER_VECTOR), complex)
        if one.matrix.ndim > 2:
            own = one.matrix[..., channel : channel + CHANNELS_PER_VECTOR]
            matrix[:-1, :, : own.shape[2]] = own
        else:
            matrix[:-1] = one.matrix[..., None]
        steps = {STATE: 2 * length, BUFFER: 2}
        targets, sources = (steps[rows.array] * rows.places for rows in (one.target, one.source))
        present = np.hstack([matrix[:-1].imag.any(2), matrix[:-1].real.any(2)])
        parts = np.hstack([matrix.imag, matrix.real])
        for rows in _grouped(present, np.flatnonzero(present.any(1) | (not one.adds))):
            columns = np.flatnonzero(present[rows].any(0))
            entries = parts[np.append(rows, [-1] * (len(rows) % 2)).astype(int)][:, columns]
            entries = entries.reshape(len(entries) // 2, 2, len(columns), CHANNELS_PER_VECTOR).transpose(2, 0, 3, 1)
            if (key := entries.tobytes()) not in self._stored:
                self._stored[key] = self._data.add(entries)
            imag_count, listed = int((columns < len(sources)).sum()), self._code.add(sources[columns % len(sources)])
            counts = imag_count, len(columns) - imag_count
            tile = loop.Tile(
                len(rows),
                one.target.array,
                one.adds,
                2 * one.weight,
                one.source.array,
                *counts,
                listed,
                self._stored[key],
            )
            yield [*tile, *targets[rows], *[0] * (MOST_TARGETS - len(rows))]


def _bundled(strips: IntArray) -> IntArray:
    """A row for each bundle. The zeros that fill these up are spread over the last ones."""
    missing = -strips.size % STRIPS
    table = np.zeros(((strips.size + missing) // STRIPS, STRIPS), int)
    is_used = np.ones(table.shape, bool)
    is_used[::-1, ::-1].T.flat[:missing] = False
    table[is_used] = strips.ravel()
    return table


def _grouped(present: Array, rows: IntArray) -> list[IntArray]:
    """Runs of these rows, so that tiles with all columns that are `present` in any of their rows cost least."""
    masks = [int.from_bytes(row.tobytes()) for row in np.packbits(present[rows], axis=1)]
    best: list[tuple[float, list[IntArray]]] = [(0.0, [])]
    for end in range(1, len(rows) + 1):
        columns, choices = 0, []
        for count in range(1, min(end, MOST_TARGETS) + 1):
            columns |= masks[end - count]
            choices.append((best[end - count][0] + _TILE_PRICE + columns.bit_count() * (count + _LOAD_PRICE), count))
        price, count = min(choices)
        best.append((price, [*best[end - count][1], rows[end - count : end]]))
    return best[-1][1]
