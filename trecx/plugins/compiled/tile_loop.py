"""The inner loop of a matrix on a floor axis: a few pairs of rows, for all lanes. tiles.py explains the method.

A tile is the integers (pairs, segments, offset of its scales), the offsets of its rows, pair by pair, and for each
segment (kind, gate, whether it reads the work array, columns, offset of their positions, of their coefficients).
"""

from __future__ import annotations

from typing import Any

from trecx.plugins.compiled.simd import INT64, LANES, MASKS_ARE_FREE, Emitter, vector_function

EVEN, ODD, PLAIN, TIMES_I = range(4)
FEWEST_PAIRS, MOST_PAIRS = (2, 6) if LANES == 8 else (1, 2)
_SEGMENT_WORDS = 6


def _columns(e: Emitter, sums: list[list[Any]], data: Any, inputs: tuple[list[Any], list[Any]]) -> None:
    for row, slots in enumerate(sums):
        entry = e.number(data, row)
        for slot, value in zip(slots, inputs[row % 2], strict=True):
            e.accumulate(slot, entry, value)


def _strip(e: Emitter, pairs: int, masks: list[Any], code: Any, tile: Any, data: Any, gates: Any, scales: Any,
           x: Any, work: Any, out: Any) -> None:  # fmt: skip
    b, sums = e.builder, [e.accumulators(len(masks)) for _ in range(2 * pairs)]
    with e.loop(e.word(tile, 1)) as segment:
        kind, gate, in_work, count, at, first = e.words(e.at(tile, 3 + 2 * pairs, (segment, _SEGMENT_WORDS)), 6)
        source, count = b.select(e.test(in_work, "!=", 0), work, x), e.sum((count, e.word(gates, gate)))

        def row(*position: Any, source: Any = source, at: Any = at) -> list[Any]:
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
                _columns(e, sums, e.at(data, first, (column, 2 * pairs)), inputs)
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


@vector_function
def add_tile(e: Emitter, code: Any, at: Any, data: Any, gates: Any, scales: Any, x: Any, work: Any, out: Any,
             place: Any, lag: Any, width: Any) -> None:  # fmt: skip
    """`scales` has four numbers for each row: its factor's real part twice, then −imag and imag."""
    b, tile = e.builder, e.at(code, at)
    for pairs in e.cases(e.word(tile), range(FEWEST_PAIRS, MOST_PAIRS + 1)):
        with e.loop(b.sdiv(e.sum(width, 2 * LANES - 1), INT64(2 * LANES))) as strip:
            left = e.sum(width, (strip, -2 * LANES))
            arrays = [e.at(array, place, (strip, 2 * LANES)) for array in (x, e.at(work, (lag, -1)), out)]
            vectors = b.select(e.test(left, ">", LANES), INT64(2), INT64(1))
            if not MASKS_ARE_FREE:
                vectors = b.select(e.test(left, ">=", 2 * LANES), INT64(0), vectors)
            for count in e.cases(vectors, range(MASKS_ARE_FREE, 3)):
                _strip(e, pairs, e.masks(count or 2, left, count > 0), code, tile, data, gates, scales, *arrays)
