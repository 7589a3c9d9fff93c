"""Orders the passes on one sector so that the wave function is read as few times as possible."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, ComplexArray, IntArray, Sector, Sparse
from trecx.plugins.compiled.kernels import (
    CLEAR,
    FROM_NOTHING,
    INPUT,
    NO_WEIGHT,
    OPEN_GATE,
    OUTPUT,
    STATIC_GATE,
    TRANSPOSE,
    UNIT,
)
from trecx.plugins.compiled.merge import Pass, ratio
from trecx.plugins.compiled.packing import CHANNELS_PER_VECTOR, channel_slices
from trecx.plugins.compiled.program import Input, Mix, Program
from trecx.plugins.compiled.row_loop import ABSENT, BLOCK_ROWS, BLOCK_WORDS, REAL
from trecx.plugins.compiled.simd import LANES
from trecx.plugins.compiled.tiles import Tile, tiled

_MOST_JOINED = 4  # mixes on one axis, each of which needs a buffer
_MOST_COMPARED = 10
_PIECE = 4096  # real numbers of each array that are worked on together


def flat_rows(program: Program, start: int, diagonal: ComplexArray, base: int) -> None:
    """A diagonal alone needs no rows, so each vector of lanes counts as one."""
    whole = len(diagonal) // CHANNELS_PER_VECTOR * CHANNELS_PER_VECTOR
    for begin, end in ((0, whole), (whole, len(diagonal))):
        if begin < end:
            blocks = program.blocks(diagonal[begin:end].reshape(-1, min(end - begin, CHANNELS_PER_VECTOR)), [])
            program.rows(range(start + begin, start + end), blocks, [], (LANES, LANES), base, weight=UNIT)


def _twins(passes: Sequence[Pass]) -> list[list[Sparse]]:
    """For each pass the channel matrices of another, if they overlap so much that sharing the loads pays."""
    matrices = [list(one.channels.values()) for one in passes[:_MOST_COMPARED]]
    found: dict[int, list[Sparse]] = {}
    sizes = [len(channel_slices(own)[1]) for own in matrices] if len(matrices) > 1 else []
    gains = [
        (sizes[a] + sizes[b] - 1.3 * len(channel_slices(matrices[a] + matrices[b])[1]), a, b)
        for a, b in combinations(range(len(matrices)), 2)
    ]
    for gain, a, b in sorted(gains, reverse=True):
        if gain > 0 and a not in found and b not in found:
            found[a], found[b] = matrices[b], matrices[a]
    return [found.get(number, []) for number in range(len(passes))]


@dataclass(frozen=True)
class _Joined:
    """Passes with a matrix on the same axis. `mixes` has None for the one that reads the wave function itself."""

    level: int
    tiles: list[Tile]
    mixes: list[Mix | None]


class SectorWriter:
    def __init__(self, program: Program, sector: Sector) -> None:
        self._program, self._shape = program, sector.shape
        self._span, self._stride = range(sector.offset, sector.offset + sector.size), 2 * sector.shape[-1]
        self._buffers: dict[int, int] = {}

    def write(self, passes: Sequence[Pass], diagonal: ComplexArray, base: int) -> None:
        """The target becomes `base` plus the static `diagonal` and the passes."""
        pointwise = [one for one in passes if not one.matrices]
        added = [self._mix(one, twin=twin) for one, twin in zip(pointwise, _twins(pointwise), strict=True)]
        by_level: dict[int, list[Pass]] = {}
        turned: list[Pass] = []
        separate: list[Pass] = []
        for one in sorted((one for one in passes if one.matrices), key=lambda one: self._plain(one) is None):
            level, plain = next(iter(one.matrices)), self._plain(one)
            if len(one.matrices) > 1:
                separate.append(one)
            elif self._is_turned(level):
                (separate if plain is None else turned).append(one)
            elif len(by_level.get(level, ())) <= _MOST_JOINED and (
                plain is None or (0 in one.channels and level not in by_level)
            ):
                by_level.setdefault(level, []).append(one)
            else:
                separate.append(one)
        self._sweep(diagonal, added, [self._joined(*item) for item in by_level.items()], base)
        if turned:
            level = next(iter(turned[0].matrices))
            terms = [(self._plain(one) * one.matrices[level], next(iter(one.channels))) for one in turned]
            self._along(level, terms, INPUT, OUTPUT, OPEN_GATE)
        for one in separate:
            self._separately(one)

    def _plain(self, one: Pass) -> complex | None:
        """The number that a pass has in place of a mix, if it needs none."""
        if len(one.channels) > 1 or one.diagonal is not None:
            return None
        return ratio(next(iter(one.channels.values())), sp.eye_array(self._shape[-1], format="csr"))

    def _is_turned(self, level: int) -> bool:
        """Along the last axis of a single channel only the turned array fills a vector."""
        return math.prod(self._shape[level + 1 :]) == 1 and math.prod(self._shape[:level]) >= LANES

    def _mix(self, one: Pass, level: int = 0, phases: Array | None = None, twin: Sequence[Sparse] = ()) -> Mix:
        scales = np.broadcast_to(1.0 if one.diagonal is None else one.diagonal, self._shape[:-1])
        if phases is not None:
            scales = scales * phases.reshape(-1, *[1] * (len(self._shape) - 2 - level))
        return self._program.mix(one.channels, scales.ravel(), twin)

    def _joined(self, level: int, passes: list[Pass]) -> _Joined:
        plain = [self._plain(one) for one in passes]
        tiles, phases = tiled(
            [one.matrices[level] * (1 if number is None else number) for one, number in zip(passes, plain, strict=True)]
        )
        mixes = [
            self._mix(one, level, own) if number is None else None
            for one, number, own in zip(passes, plain, phases, strict=True)
        ]
        return _Joined(level, tiles, mixes)

    def _buffer(self, number: int) -> int:
        if number not in self._buffers:
            self._buffers[number] = self._program.allocate(2 * len(self._span))
        return self._buffers[number]

    def _sweep(self, diagonal: ComplexArray, added: list[Mix], joined: list[_Joined], base: int) -> None:
        program, stored = self._program, [mix for one in joined for mix in one.mixes if mix]
        if not added and not stored:
            flat_rows(program, self._span.start, diagonal, base)
            self._piece_by_piece(np.zeros((0, BLOCK_WORDS), int), [], joined, base)
            return
        blocks = program.blocks(diagonal.reshape(-1, self._shape[-1]), stored + added)
        kinds = blocks[:, BLOCK_WORDS : BLOCK_WORDS + 2 * len(stored) : 2]
        kinds[kinds == ABSENT] = REAL  # tiles will read these zeros
        if len(self._shape) == 2 and joined:
            self._element_by_element(blocks, stored + added, joined[0], base)
            return
        self._piece_by_piece(blocks, stored + added, joined, base)

    def _piece_by_piece(self, blocks: IntArray, mixes: list[Mix], joined: list[_Joined], base: int) -> None:
        """All that can be done for a piece of the first axis is done while it is in the cache. Buffers are rings."""
        program, length, plans = self._program, 2 * len(self._span), []
        numbers, slab = {mix.gate: number for number, mix in enumerate(mixes)}, length // self._shape[0]
        piece = slab * -(-_PIECE // slab)
        for one in joined:
            size, stride = self._shape[one.level], 2 * math.prod(self._shape[one.level + 1 :])
            ring, inputs = min(length, self._ring(one, slab, piece)), []
            for mix in one.mixes:
                if mix is None:
                    inputs.append(Input(STATIC_GATE))
                    continue
                start = program.allocate(ring)
                blocks[:, BLOCK_WORDS + 2 * numbers[mix.gate] + 1] = start + self._stride * blocks[:, 0] % ring
                inputs.append(Input(mix.gate, start + stride * np.arange(size) % ring))
            ends = slab * np.array([tile.end for tile in one.tiles], int)
            plans.append((one.level, np.array(program.tiles(one.tiles, inputs, stride), int), ends, stride, ring))
        for begin, end in pairwise([*range(0, length, piece), length] if joined else [0, length]):
            if len(own := blocks[slice(*np.searchsorted(self._stride * blocks[:, 0], [begin, end]))]):
                program.rows(self._span, own, mixes, (self._stride,) * 2, base, weight=UNIT)
            for level, tiles, ends, stride, ring in plans:
                if level:
                    starts = range(begin, end, self._shape[level] * stride)
                    program.apply_tiles(self._span, tiles.tolist(), stride, starts, begin // ring * ring, weight=UNIT)
                else:
                    program.apply_tiles(self._span, tiles[(begin < ends) & (ends <= end)].tolist(), stride, weight=UNIT)

    def _ring(self, one: _Joined, slab: int, piece: int) -> int:
        """A length that holds all which tiles have yet to read, and at whose end no piece or block of rows is cut."""
        firsts = ((tile.end, segment.columns.min()) for tile in one.tiles for segment in tile.segments)
        behind = 0 if one.level else slab * max((end - first for end, first in firsts), default=0)
        unit = math.lcm(piece, BLOCK_ROWS * self._stride)
        return unit * -(-int(behind + piece + BLOCK_ROWS * self._stride) // unit)

    def _element_by_element(self, blocks: IntArray, mixes: list[Mix], joined: _Joined, base: int) -> None:
        """Tiles follow as soon as their rows are ready, while these are in the cache. Two short buffers take turns."""
        size, stride = self._shape[0], -(-self._stride // LANES) * LANES
        needed = np.searchsorted(blocks[:, 0], [tile.end for tile in joined.tiles])
        stops = np.unique([*needed, len(blocks)])
        turn = np.searchsorted(stops, np.arange(len(blocks)), "right")
        first_rows = blocks[np.append(0, stops[:-1]), 0]
        row_turn = np.repeat(turn, blocks[:, 1])
        within = np.arange(size) - first_rows[row_turn]
        length, inputs = stride * (within.max() + 1), []
        for matrix, mix in enumerate(joined.mixes):
            if mix is None:
                inputs.append(Input(STATIC_GATE))
                continue
            offsets = self._program.allocate(2 * length) + length * (row_turn % 2) + stride * within
            inputs.append(Input(mix.gate, offsets))
            is_read, column = np.zeros(size, bool), BLOCK_WORDS + 2 * [one.gate for one in mixes].index(mix.gate)
            for segment in (segment for tile in joined.tiles for segment in tile.segments if segment.matrix == matrix):
                is_read[segment.columns] = True
            blocks[:, column] *= np.maximum.reduceat(is_read, blocks[:, 0])
            blocks[:, column + 1] = offsets[blocks[:, 0]]
        described = np.array(self._program.tiles(joined.tiles, inputs, self._stride), int)
        for number, stop in enumerate(stops):
            self._program.rows(self._span, blocks[turn == number], mixes, (self._stride, stride), base, weight=UNIT)
            self._program.apply_tiles(self._span, described[needed == stop].tolist(), self._stride, weight=UNIT)

    def _separately(self, one: Pass) -> None:
        program, scale = self._program, self._plain(one)
        source, gate, weight = INPUT, OPEN_GATE, next(iter(one.channels))
        if scale is None:
            mix = self._mix(one)
            source, gate, weight, scale = self._buffer(0), mix.gate, UNIT, 1.0
            blocks = program.blocks(np.zeros((len(mix.scales), self._shape[-1]), complex), [mix])
            program.rows(self._span, blocks, [mix], (self._stride,) * 2, FROM_NOTHING, target=source, gate=gate)
        for number, (level, matrix) in enumerate(one.matrices.items(), 1):
            is_last = number == len(one.matrices)
            target = OUTPUT if is_last else self._buffer(number % 2)
            if not is_last:
                program.emit(CLEAR, self._span, target=target, gate=gate)
            self._along(level, [(scale * matrix, weight if is_last else NO_WEIGHT)], source, target, gate)
            source, scale = target, 1.0

    def _along(self, level: int, terms: list[tuple[Sparse, int]], source: int, target: int, gate: int) -> None:
        """target += Σ weight · matrix on one axis · source."""
        program, span, size = self._program, self._span, self._shape[level]
        stride, reads, writes = 2 * math.prod(self._shape[level + 1 :]), source, target
        if self._is_turned(level):
            stride, reads, writes = 2 * len(span) // size, self._buffer(2), self._buffer(3)
            program.emit(TRANSPOSE, span, stride // 2, size, False, source=source, target=reads, gate=gate)
            program.emit(CLEAR, span, target=writes, gate=gate)
        for matrix, weight in terms:
            tiles = program.tiles(tiled([matrix])[0], [Input(OPEN_GATE)], stride)
            starts = range(0, 2 * len(span), size * stride)
            program.apply_tiles(span, tiles, stride, starts, source=reads, target=writes, weight=weight, gate=gate)
        if self._is_turned(level):
            program.emit(TRANSPOSE, span, size, stride // 2, True, source=writes, target=target, gate=gate)
