"""Orders the passes on one sector so that the wave function is read as few times as possible.

A pass is (matrices on floor axes) · (diagonal on the floor) · (channel matrix). The last two make a coupling, which the
row loop applies in one sweep with the static diagonal. If a matrix follows, the result waits in a short buffer, and
tiles take it from there while it is in the cache. A pass that does not fit this scheme gets sweeps of its own.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp

from trecx.core import ComplexArray, Sector, Sparse
from trecx.plugins.compiled.instructions import (
    ABSENT,
    ALWAYS_ON,
    CLEAR,
    COMMON_WEIGHT,
    FROM_NOTHING,
    INPUT,
    NO_WEIGHT,
    OUTPUT,
    REAL,
    STATIC_SWITCH,
    TRANSPOSE,
)
from trecx.plugins.compiled.merge import Pass, ratio
from trecx.plugins.compiled.packing import CHANNELS_PER_VECTOR, channel_slices
from trecx.plugins.compiled.program import Blocks, Coupling, Input, Program
from trecx.plugins.compiled.row_loop import BLOCK_ROWS
from trecx.plugins.compiled.tiles import Tile, tiled
from trecx.simd import LANES

_MOST_JOINED = 4  # passes on one axis, each of which needs a buffer
_MOST_COMPARED = 10
_PIECE = 4096  # real numbers of each array that are worked on together


def flat_rows(program: Program, start: int, diagonal: ComplexArray, base: int) -> None:
    """out = base + diagonal · x, from `start` on. This needs no rows, so each chunk counts as one."""
    whole = len(diagonal) // CHANNELS_PER_VECTOR * CHANNELS_PER_VECTOR
    for begin, end in ((0, whole), (whole, len(diagonal))):
        if begin < end:
            blocks = program.blocks(diagonal[begin:end].reshape(-1, min(end - begin, CHANNELS_PER_VECTOR)), [])
            program.rows(range(start + begin, start + end), blocks, [], (LANES, LANES), base, weight=COMMON_WEIGHT)


def _partners(passes: Sequence[Pass]) -> list[list[Sparse]]:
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
    """Passes with a matrix on the same axis. The one that reads the wave function itself has no coupling."""

    level: int
    tiles: list[Tile]
    couplings: list[Coupling | None]


class SectorWriter:
    """Writes the instructions for one sector into a program."""

    def __init__(self, program: Program, sector: Sector) -> None:
        self._program, self._shape = program, sector.shape
        self._span, self._stride = range(sector.offset, sector.offset + sector.size), 2 * sector.shape[-1]
        self._buffers: dict[int, int] = {}

    def write(self, passes: Sequence[Pass], diagonal: ComplexArray, base: int) -> None:
        """The target becomes `base` plus the static `diagonal` and the passes."""
        pointwise = [one for one in passes if not one.matrices]
        added = [self._coupling(one, other) for one, other in zip(pointwise, _partners(pointwise), strict=True)]
        by_level: dict[int, list[Pass]] = {}
        transposed: list[Pass] = []
        separate: list[Pass] = []
        for one in sorted((one for one in passes if one.matrices), key=lambda one: self._as_number(one) is None):
            level, number = next(iter(one.matrices)), self._as_number(one)
            if len(one.matrices) > 1:
                separate.append(one)
            elif self._is_transposed(level):
                (separate if number is None else transposed).append(one)
            elif len(by_level.get(level, ())) <= _MOST_JOINED and (
                number is None or (0 in one.channels and level not in by_level)
            ):
                by_level.setdefault(level, []).append(one)
            else:
                separate.append(one)
        self._sweep(diagonal, added, [self._joined(*item) for item in by_level.items()], base)
        if transposed:
            level = next(iter(transposed[0].matrices))
            terms = [(self._as_number(one) * one.matrices[level], next(iter(one.channels))) for one in transposed]
            self._along(level, terms, INPUT, OUTPUT, ALWAYS_ON)
        for one in separate:
            self._separately(one)

    def _as_number(self, one: Pass) -> complex | None:
        """The number that a pass has in place of a coupling, if that is a multiple of the identity."""
        if len(one.channels) > 1 or one.diagonal is not None:
            return None
        return ratio(next(iter(one.channels.values())), sp.eye_array(self._shape[-1], format="csr"))

    def _is_transposed(self, level: int) -> bool:
        """Along the last axis of a single channel only the transposed array fills a vector."""
        return math.prod(self._shape[level + 1 :]) == 1 and math.prod(self._shape[:level]) >= LANES

    def _coupling(self, one: Pass, partner: Sequence[Sparse] = (), level: int = 0, phases: Any = None) -> Coupling:
        scales = np.broadcast_to(1.0 if one.diagonal is None else one.diagonal, self._shape[:-1])
        if phases is not None:
            scales = scales * phases.reshape(-1, *[1] * (len(self._shape) - 2 - level))
        return self._program.coupling(one.channels, scales.ravel(), partner)

    def _joined(self, level: int, passes: list[Pass]) -> _Joined:
        numbers = [self._as_number(one) for one in passes]
        factors = [1 if number is None else number for number in numbers]
        tiles, phases = tiled([one.matrices[level] * factor for one, factor in zip(passes, factors, strict=True)])
        couplings = [
            self._coupling(one, (), level, own) if number is None else None
            for one, number, own in zip(passes, numbers, phases, strict=True)
        ]
        return _Joined(level, tiles, couplings)

    def _buffer(self, number: int) -> int:
        if number not in self._buffers:
            self._buffers[number] = self._program.allocate(2 * len(self._span))
        return self._buffers[number]

    def _sweep(self, diagonal: ComplexArray, added: list[Coupling], joined: list[_Joined], base: int) -> None:
        """The diagonal, the couplings that are `added` to the result, and those that tiles read."""
        program, stored = self._program, [coupling for one in joined for coupling in one.couplings if coupling]
        if not added and not stored:
            flat_rows(program, self._span.start, diagonal, base)
            self._piece_by_piece(None, [], joined, base)
            return
        blocks = program.blocks(diagonal.reshape(-1, self._shape[-1]), stored + added)
        kinds = blocks.kinds[:, : len(stored)]
        kinds[kinds == ABSENT] = REAL  # tiles will read these zeros
        if len(self._shape) == 2 and joined:
            self._element_by_element(blocks, stored + added, joined[0], base)
            return
        self._piece_by_piece(blocks, stored + added, joined, base)

    def _piece_by_piece(
        self, blocks: Blocks | None, couplings: list[Coupling], joined: list[_Joined], base: int
    ) -> None:
        """All that can be done for a piece of the first axis is done while it is in the cache. Buffers wrap around."""
        program, length, plans = self._program, 2 * len(self._span), []
        slab = length // self._shape[0]
        piece = slab * -(-_PIECE // slab)
        places = self._stride * blocks.columns.first_row if blocks else np.zeros(0, int)
        for one in joined:
            size, stride = self._shape[one.level], 2 * math.prod(self._shape[one.level + 1 :])
            period, inputs = min(length, self._buffer_length(one, slab, piece)), []
            for coupling in one.couplings:
                if coupling is None or blocks is None:
                    inputs.append(Input(STATIC_SWITCH))
                    continue
                start = program.allocate(period)
                blocks.targets[:, couplings.index(coupling)] = start + places % period
                inputs.append(Input(coupling.words.switch, start + stride * np.arange(size) % period))
            ends = slab * np.array([tile.end for tile in one.tiles], int)
            plans.append((one.level, np.array(program.tiles(one.tiles, inputs, stride), int), ends, stride, period))
        for begin, end in pairwise([*range(0, length, piece), length] if joined else [0, length]):
            first, last = np.searchsorted(places, [begin, end])
            if blocks and first < last:
                own = blocks.chosen(slice(first, last))
                program.rows(self._span, own, couplings, (self._stride,) * 2, base, weight=COMMON_WEIGHT)
            for level, tiles, ends, stride, period in plans:
                if level:
                    starts, lag = range(begin, end, self._shape[level] * stride), begin // period * period
                    program.apply_tiles(self._span, tiles.tolist(), stride, starts, lag, weight=COMMON_WEIGHT)
                else:
                    ready = tiles[(begin < ends) & (ends <= end)].tolist()
                    program.apply_tiles(self._span, ready, stride, weight=COMMON_WEIGHT)

    def _buffer_length(self, one: _Joined, slab: int, piece: int) -> int:
        """It holds all that tiles have yet to read, and at its end no piece or block of rows is cut."""
        firsts = ((tile.end, segment.columns.min()) for tile in one.tiles for segment in tile.segments)
        behind = 0 if one.level else slab * max((end - first for end, first in firsts), default=0)
        unit = math.lcm(piece, BLOCK_ROWS * self._stride)
        return unit * -(-int(behind + piece + BLOCK_ROWS * self._stride) // unit)

    def _element_by_element(self, blocks: Blocks, couplings: list[Coupling], joined: _Joined, base: int) -> None:
        """Tiles follow as soon as their rows are ready, while these are in the cache. Two short buffers alternate."""
        program, size, stride = self._program, self._shape[0], -(-self._stride // LANES) * LANES
        first_rows = blocks.columns.first_row
        needed = np.searchsorted(first_rows, [tile.end for tile in joined.tiles])  # blocks, before each tile can run
        stops = np.unique([*needed, len(first_rows)])
        stage = np.searchsorted(stops, np.arange(len(first_rows)), "right")  # of each block
        row_stage = np.repeat(stage, blocks.columns.rows)
        within = np.arange(size) - first_rows[np.append(0, stops[:-1])][row_stage]
        length, inputs = stride * (within.max() + 1), []
        for matrix, coupling in enumerate(joined.couplings):
            if coupling is None:
                inputs.append(Input(STATIC_SWITCH))
                continue
            offsets = program.allocate(2 * length) + length * (row_stage % 2) + stride * within
            inputs.append(Input(coupling.words.switch, offsets))
            is_read, column = np.zeros(size, bool), couplings.index(coupling)
            for segment in (segment for tile in joined.tiles for segment in tile.segments if segment.matrix == matrix):
                is_read[segment.columns] = True
            blocks.kinds[:, column] *= np.maximum.reduceat(is_read, first_rows)
            blocks.targets[:, column] = offsets[first_rows]
        described = np.array(program.tiles(joined.tiles, inputs, self._stride), int)
        for number, stop in enumerate(stops):
            own = blocks.chosen(stage == number)
            program.rows(self._span, own, couplings, (self._stride, stride), base, weight=COMMON_WEIGHT)
            program.apply_tiles(self._span, described[needed == stop].tolist(), self._stride, weight=COMMON_WEIGHT)

    def _separately(self, one: Pass) -> None:
        """One factor of the pass after the other, through buffers of full length."""
        program, scale = self._program, self._as_number(one)
        source, switch, weight = INPUT, ALWAYS_ON, next(iter(one.channels))
        if scale is None:
            coupling = self._coupling(one)
            source, switch, weight, scale = self._buffer(0), coupling.words.switch, COMMON_WEIGHT, 1.0
            blocks = program.blocks(np.zeros((len(coupling.scales), self._shape[-1]), complex), [coupling])
            strides = self._stride, self._stride
            program.rows(self._span, blocks, [coupling], strides, FROM_NOTHING, target=source, switch=switch)
        for number, (level, matrix) in enumerate(one.matrices.items(), 1):
            is_last = number == len(one.matrices)
            target = OUTPUT if is_last else self._buffer(number % 2)
            if not is_last:
                program.emit(CLEAR, self._span, target=target, switch=switch)
            self._along(level, [(scale * matrix, weight if is_last else NO_WEIGHT)], source, target, switch)
            source, scale = target, 1.0

    def _along(self, level: int, terms: list[tuple[Sparse, int]], source: int, target: int, switch: int) -> None:
        """target += Σ weight · matrix on one axis · source."""
        program, span, size = self._program, self._span, self._shape[level]
        stride, reads, writes = 2 * math.prod(self._shape[level + 1 :]), source, target
        if self._is_transposed(level):
            stride, reads, writes = 2 * len(span) // size, self._buffer(2), self._buffer(3)
            program.emit(TRANSPOSE, span, stride // 2, size, False, source=source, target=reads, switch=switch)
            program.emit(CLEAR, span, target=writes, switch=switch)
        for matrix, weight in terms:
            tiles = program.tiles(tiled([matrix])[0], [Input(ALWAYS_ON)], stride)
            starts = range(0, 2 * len(span), size * stride)
            program.apply_tiles(span, tiles, stride, starts, source=reads, target=writes, weight=weight, switch=switch)
        if self._is_transposed(level):
            program.emit(TRANSPOSE, span, size, stride // 2, True, source=writes, target=target, switch=switch)
