"""The commonest case of row_loop.py, written out so that its factors stay in registers.

There are two mixes with two entries in each chunk, and both they and the unit are imaginary. The first is stored
unscaled, the second added with real scales, and the diagonal is real or absent.
"""

from __future__ import annotations

from typing import Any

from trecx.core.operators.row_loop import ABSENT, BLOCK_ROWS, BLOCK_WORDS, MIX_WORDS, REAL
from trecx.core.operators.simd import INT64, LANES, Emitter, vector_function


@vector_function
def act_on_neighbours(e: Emitter, code: Any, block_at: Any, mixes_at: Any, data: Any, work: Any, stride: Any,
                      work_stride: Any, x: Any, out: Any, unit: Any, y: Any, has_y: Any) -> None:  # fmt: skip
    b = e.builder
    first_row, _, width, diagonal_kind, diagonal, _, target = e.words(e.at(code, block_at), BLOCK_WORDS + 2)
    mixes = [e.at(code, mixes_at, number * MIX_WORDS) for number in range(2)]
    entries, scales = e.at(code, e.word(mixes[0], 2)), e.at(data, e.word(mixes[1], 4), (first_row, 2))
    values = [e.at(work, e.word(mix, 3), LANES) for mix in mixes]
    signed = b.fneg(e.conjugate(e.splat(unit)))
    for kind in e.cases(diagonal_kind, (ABSENT, REAL)):
        with e.loop(b.sdiv(e.sum(width, LANES - 1), INT64(LANES))) as chunk:
            left = e.sum(width, (chunk, -LANES))
            mask, y_mask = e.first(left), e.first(b.select(has_y, left, INT64(0)))
            shifts = e.words(e.at(entries, (chunk, 4)), 4)
            stored, added = ([e.load(e.at(own, (chunk, 4 * LANES), 2 * LANES * n)) for n in range(2)] for own in values)
            added = [b.fmul(factor, signed) for factor in added]
            with e.loop(INT64(BLOCK_ROWS // 2)) as pair:
                for side in range(2):
                    row = e.sum((pair, 2), side)
                    place = e.sum((first_row, stride), (row, stride), (chunk, LANES))
                    one, other = (e.load(e.at(x, place, shifts[n]), e.mask(shifts[n + 1])) for n in (0, 2))
                    mixed, scaled = (e.fma(own[0], one, b.fmul(own[1], other)) for own in (stored, added))
                    e.store(e.swapped(mixed), e.at(work, target, (row, work_stride), (chunk, LANES)))
                    total = e.fma(scaled, e.number(scales, (row, 2)), e.load(e.at(y, place), y_mask))
                    if kind == REAL:
                        both = e.load(e.at(data, diagonal, (chunk, BLOCK_ROWS // 2 * LANES), (pair, LANES)))
                        product = b.fmul((e.real, e.imag)[side](both), e.load(e.at(x, place), mask))
                        total = e.fma(e.swapped(product), signed, total)
                    e.store(total, e.at(out, place), mask)
