"""The inner loop of matrices on a floor axis, for a few pairs of rows and all channels. tiles.py explains the method.

    S, D = Σ_columns (half sum, half difference of the pair's entries) · x_column,    out_pair += scales · (S ± D)

A tile is the words (pairs, segments, offset of its scales), the offsets of its rows, pair by pair, and its segments.
"""

from __future__ import annotations

from functools import cache, partial
from typing import Any, NamedTuple

from trecx.plugins.compiled.instructions import HEADER_WORDS
from trecx.simd import INT64, LANES, MASKS_ARE_FREE, NUMBERS, WORDS, Emitter, separate_function, vector_function

EVEN, ODD, PLAIN, TIMES_I = range(4)
FEWEST_PAIRS, MOST_PAIRS = (2, 6) if LANES == 8 else (1, 2)
SCRATCH = 8 * MOST_PAIRS  # numbers at the start of the work array, for the scales


class SegmentWords(NamedTuple):
    """A `tiles.Segment` in the code."""

    kind: int
    switch: int
    reads_work: int
    column_count: int
    positions: int
    entries: int


def _columns(e: Emitter, sums: list[list[Any]], data: Any, inputs: tuple[list[Any], list[Any]]) -> None:
    for row, slots in enumerate(sums):
        entry = e.number(data, row)
        for slot, value in zip(slots, inputs[row % 2], strict=True):
            e.accumulate(slot, entry, value)


def _strip(e: Emitter, program: Any, switches: Any, tile: Any, pairs: int, masks: list[Any], arrays: Any) -> None:
    """The tile for one or two chunks of channels. `arrays` point to these in x, the work array and out."""
    (code, data, scales), (x, work, out) = program, arrays
    b, sums = e.builder, [e.accumulators(len(masks)) for _ in range(2 * pairs)]
    with e.loop(e.word(tile, 1)) as number:
        segment = e.record(SegmentWords, tile, 3 + 2 * pairs, (number, len(SegmentWords._fields)))
        kind, source = segment.kind, b.select(e.test(segment.reads_work, "!=", 0), work, x)
        count = b.select(e.test(e.word(switches, segment.switch), "!=", 0), segment.column_count, INT64(0))

        def row(*position: Any, source: Any = source, at: Any = segment.positions) -> list[Any]:
            start = e.at(source, e.word(code, at, *position))
            return [e.load(e.at(start, v * LANES), mask) for v, mask in enumerate(masks)]

        for case in e.cases(b.select(e.test(kind, "==", ODD), INT64(EVEN), kind), (EVEN, PLAIN, TIMES_I)):
            with e.loop(count) as column:
                if case == EVEN:
                    near = row((column, 2))
                    far = [e.negated_if(value, e.test(kind, "==", ODD)) for value in row((column, 2), 1)]
                    inputs = list(map(b.fadd, near, far)), list(map(b.fsub, near, far))
                else:
                    inputs = (row(column) if case == PLAIN else list(map(e.times_i, row(column))),) * 2
                _columns(e, sums, e.at(data, segment.entries, (column, 2 * pairs)), inputs)
    # Rows that only fill up a tile have the address of an earlier row, so all are loaded first and stored backwards.
    results = []
    for number in range(2 * pairs):
        real, imag = e.number(scales, 4 * number), e.two_numbers(e.at(scales, 4 * number + 2))
        start = e.at(out, e.word(tile, 3 + number))
        for v, mask in enumerate(masks):
            value = (b.fsub if number % 2 else b.fadd)(b.load(sums[number & ~1][v]), b.load(sums[number | 1][v]))
            address = e.at(start, v * LANES)
            results.append((e.fma(e.swapped(value), imag, e.fma(value, real, e.load(address, mask))), address, mask))
    for result in reversed(results):
        e.store(*result)


def _strips(e: Emitter, code: Any, data: Any, scales: Any, switches: Any, tile: Any, width: Any, *arrays: Any,
            pairs: int) -> None:  # fmt: skip
    b = e.builder
    with e.loop(b.sdiv(e.sum(width, 2 * LANES - 1), INT64(2 * LANES))) as strip:
        left, own = e.sum(width, (strip, -2 * LANES)), [e.at(array, (strip, 2 * LANES)) for array in arrays]
        vectors = b.select(e.test(left, ">", LANES), INT64(2), INT64(1))
        if not MASKS_ARE_FREE:
            vectors = b.select(e.test(left, ">=", 2 * LANES), INT64(0), vectors)
        for count in e.cases(vectors, range(MASKS_ARE_FREE, 3)):
            _strip(e, (code, data, scales), switches, tile, pairs, e.masks(count or 2, left, count > 0), own)


@cache
def tile_loop(pairs: int) -> int:
    """The address of the loop for tiles of so many pairs. Compiling all would add a second to the first run."""
    kinds = WORDS, NUMBERS, NUMBERS, WORDS, WORDS, INT64, NUMBERS, NUMBERS, NUMBERS
    return separate_function(f"tiles_of_{pairs}_pairs", partial(_strips, pairs=pairs), kinds)


@vector_function
def add_tile(e: Emitter, program: Any, switches: Any, tiles: Any, at: Any, place: Any, x: Any, out: Any) -> None:
    """The work array begins with four numbers for each row: its scale's real part, a gap, then −imag and imag."""
    tile, arrays = e.at(program.code, at), (x, e.at(program.work, (tiles.lag, -1)), out)
    loop = e.word(program.code, HEADER_WORDS, e.word(tile))
    e.call_at(loop, *program, switches, tile, tiles.stride, *(e.at(array, place) for array in arrays))
