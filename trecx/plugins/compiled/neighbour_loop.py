"""The commonest case of row_loop.py, written out so that its factors stay in registers: linear polarisation.

    work = scale_row · C₁ x,    out = y + Σ share · (vector − y) + i weight · (diagonal + scale_row · C₂) x

The two couplings C are imaginary, and have two entries in each chunk: l ± 1. A block is plain if C₁ has no scales, and
those of C₂ and the diagonal are real. Plain blocks have their own loops for no vectors, and for the three with which a
classical Runge-Kutta step ends.
"""

from __future__ import annotations

from functools import reduce
from typing import Any

from trecx.plugins.compiled.instructions import ABSENT, BLOCK_WORDS, COMPLEX, COUPLING_WORDS, ONE, REAL, Block, Coupling
from trecx.plugins.compiled.row_loop import BLOCK_ROWS, Start
from trecx.simd import INT64, LANES, Emitter, vector_function

_SCALED, _PLAIN, _PLAIN_WITH_THREE = 0, 4, 8  # to which the kind of the diagonal is added


@vector_function
def act_on_neighbours(
    e: Emitter, program: Any, rows: Any, block_at: Any, weight: Any, x: Any, out: Any, start: Start
) -> None:
    """The formula above, for one block."""
    b, (code, data, work), count = e.builder, program, start.vector_count
    first_row, height, width, kind, diagonal = e.record(Block, code, block_at)
    stored_kind, target, added_kind = e.words(e.at(code, block_at, BLOCK_WORDS), 3)
    couplings = [e.record(Coupling, code, rows.couplings, number * COUPLING_WORDS) for number in range(2)]
    entries, values = e.at(code, couplings[0].entries), [e.at(work, own.values, LANES) for own in couplings]
    scales = [e.at(data, own.scales, (first_row, 2)) for own in couplings]
    signed, stride, work_stride = b.fneg(e.conjugate(e.splat(weight))), rows.stride, rows.work_stride

    def start_at(place: Any, mask: Any, form: int) -> Any:
        (total,), y = e.accumulators(1), e.load(e.at(start.y, place), mask)
        b.store(y, total)

        def add(vector: Any) -> None:
            other = e.load(e.at(start.vectors, (vector, start.spacing), place), mask)
            e.accumulate(total, e.number(start.shares, vector), b.fsub(other, y))

        if form == _SCALED:
            with e.loop(count) as vector:
                add(vector)
        for vector in range(3 if form == _PLAIN_WITH_THREE else 0):
            add(vector)
        return b.load(total)

    def chunk_of(form: int, kind: int, chunk: Any) -> None:
        left = e.sum(width, (chunk, -LANES))
        mask, y_mask = e.first(left), e.first(b.select(e.test(count, "<", 0), INT64(0), left))
        shifts = e.words(e.at(entries, (chunk, 4)), 4)
        sources = [(e.at(x, shifts[n]), e.mask(shifts[n + 1])) for n in (0, 2)]
        stored, added = ([e.load(e.at(own, (chunk, 4 * LANES), 2 * LANES * n)) for n in range(2)] for own in values)
        added = [b.fmul(factor, signed) for factor in added]
        together = 1 if form == _SCALED and kind != REAL else 2
        groups = INT64(BLOCK_ROWS // 2) if together == 2 else height
        ways = [
            (e.sum((first_row, stride), (chunk, LANES)), (stride, together)),
            (e.sum((e.sum(first_row, height), stride), (chunk, height, LANES)), together * LANES),
            (e.at(work, target, (chunk, LANES)), (work_stride, together)),
            (e.at(data, diagonal, (chunk, groups, LANES)), LANES),
            *((own, 2 * together) for own in scales),
        ]
        with e.walk(groups, *ways) as (first_place, ahead, buffer, factors, *own_scales):
            for side in range(together):
                place = e.sum(first_place, (stride, side))
                for array in (x, out):  # the next block, in the order of its addresses
                    e.prefetch(e.at(array, ahead, side * LANES), nearest=True)
                one, other = (e.load(e.at(source, place), own) for source, own in sources)
                first, second = (e.fma(own[0], one, b.fmul(own[1], other)) for own in (stored, added))
                first_scale, second_scale = ([e.number(own, 2 * side + n) for n in range(2)] for own in own_scales)
                first = e.add_scaled(None, e.swapped(first), *first_scale) if form == _SCALED else e.swapped(first)
                e.store(first, e.at(buffer, (work_stride, side)))
                total = start_at(place, y_mask, form)
                if form == _SCALED:
                    total = e.add_scaled(total, second, *second_scale)
                else:
                    total = e.fma(second, second_scale[0], total)
                if kind != ABSENT:
                    factor, value = e.load(factors), e.load(e.at(x, place), mask)
                    if kind == REAL:
                        product = b.fmul((e.real, e.imag)[side](factor), value)
                    else:
                        product = e.add_scaled(None, value, e.real(factor), e.imag(factor))
                    total = e.fma(e.swapped(product), signed, total)
                e.store(total, e.at(out, place), mask)

    tests = (height, "==", BLOCK_ROWS), (stored_kind, "==", ONE), (added_kind, "!=", COMPLEX), (kind, "!=", COMPLEX)
    plain = b.select(e.test(count, "==", 3), INT64(_PLAIN_WITH_THREE), INT64(_SCALED))
    plain = b.select(e.test(count, ">", 0), plain, INT64(_PLAIN))
    form = b.select(reduce(b.and_, (e.test(*test) for test in tests)), plain, INT64(_SCALED))
    possible = [form + kind for form in (_SCALED, _PLAIN, _PLAIN_WITH_THREE) for kind in (ABSENT, REAL)]
    for case in e.cases(e.sum(form, kind), [*possible, _SCALED + COMPLEX]):
        with e.loop(b.sdiv(e.sum(width, LANES - 1), INT64(LANES))) as chunk:
            chunk_of(case - case % 4, case % 4, chunk)
