"""The inner loop of all that acts within a row, that is, on the channels at one point of the floor.

    out = y + Σ share · (vector − y) + unit · (diagonal + Σ_mixes scale_row · channel matrix) x

The result of a mix may go to the work array instead, for a tile to read. A block of rows is the integers (first row,
rows, lanes, kind of its diagonal, offset of that), and for each mix (kind of its scales, offset in that array or −1).
A mix is the integers (gate, offsets of: its chunks' starts, entries, values, row scales, parts; number of entries).
"""

from __future__ import annotations

from functools import reduce
from itertools import chain, product
from typing import Any

from trecx.plugins.compiled.simd import INT64, LANES, MASKS_ARE_FREE, ZERO, Emitter, vector_function

ABSENT, ONE, REAL, COMPLEX = range(4)
BLOCK_ROWS = LANES
BLOCK_WORDS, MIX_WORDS = 5, 7
HAS_REAL, HAS_IMAG = 1, 2


def _diagonal(e: Emitter, totals: list[Any], kind: Any, values: Any, chunk: Any, x: list[Any], mask: Any) -> None:
    """The values lie chunk by chunk. Real ones of two rows are stored as one complex number."""
    b, rows = e.builder, len(totals)
    for case in e.cases(kind, (REAL, COMPLEX) if rows > 1 else (COMPLEX,)):
        share = 2 if case == REAL else 1
        start = e.at(values, (chunk, rows // share * LANES))
        for row, slot in enumerate(totals):
            factor, value = e.load(e.at(start, row // share * LANES)), e.load(x[row], mask)
            if case == REAL:
                b.store(b.fmul((e.real, e.imag)[row % 2](factor), value), slot)
            else:
                b.store(e.add_scaled(None, value, e.real(factor), e.imag(factor)), slot)


def _mixed(e: Emitter, code: Any, mixes: list[Any], parts: Any, work: Any, chunk: Any, x: list[Any]) -> list[list[Any]]:
    """Each entry has a shift, a mask and two vectors of values: the real parts, and the imaginary ones with signs."""
    b, sums = e.builder, [e.accumulators(len(x)) for _ in mixes]
    first, last = e.words(e.at(code, e.word(mixes[0], 1), chunk), 2)
    entries = e.at(code, e.word(mixes[0], 2), (first, 2))
    values = [e.at(work, e.word(mix, 3), (first, 2 * LANES)) for mix in mixes]
    for part in (HAS_IMAG, HAS_REAL):
        with e.when(b.and_(parts, INT64(part)), "!=", 0):
            with e.loop(b.sub(last, first)) as entry:
                shift, bits = e.words(e.at(entries, (entry, 2)), 2)
                factors = [e.load(e.at(own, (entry, 2 * LANES), LANES * (part == HAS_IMAG))) for own in values]
                for row, address in enumerate(x):
                    value = e.load(e.at(address, shift), e.mask(bits))
                    for own, factor in zip(sums, factors, strict=True):
                        e.accumulate(own[row], factor, value)
            for slot in chain(*sums) if part == HAS_IMAG else ():
                b.store(e.swapped(b.load(slot)), slot)
    return sums


def _scale(e: Emitter, sums: list[Any], kind: Any, scales: Any) -> None:
    b = e.builder
    for case in e.cases(kind, (REAL, COMPLEX)):
        for row, slot in enumerate(sums):
            real, value = e.number(scales, 2 * row), b.load(slot)
            scaled = (
                b.fmul(value, real) if case == REAL else e.add_scaled(None, value, real, e.number(scales, 2 * row + 1))
            )
            b.store(scaled, slot)


@vector_function
def act_on_rows(e: Emitter, code: Any, block_at: Any, mixes_at: Any, mixes: Any, twins: Any, data: Any, gates: Any,
                parts: Any, work: Any, stride: Any, work_stride: Any, x: Any, out: Any, unit_real: Any, unit_imag: Any,
                y: Any, vectors: Any, length: Any, shares: Any, count: Any, ahead: Any) -> None:  # fmt: skip
    """`count` vectors lie `length` apart. If it is negative, there is no y either. `ahead` fetches the next block.

    The first mixes are `twins`: two at a time have the same pattern of entries, and share their loads.
    """
    b, block = e.builder, e.at(code, block_at)
    first_row, rows, width, diagonal_kind, diagonal = e.words(block, BLOCK_WORDS)

    def chunk_of(rows: int, chunk: Any, mask: Any) -> None:
        def addresses(array: Any) -> list[Any]:
            return [e.at(array, (first_row, stride), (chunk, LANES), (stride, row)) for row in range(rows)]

        with e.when(ahead, "!=", 0):
            # A block is read column by column, which the processor does not foresee.
            following = [e.at(array, (first_row, stride)) for array in (x, y, out)] + [e.at(data, diagonal)]
            for start, row in product(following, range(rows)):
                e.prefetch(e.at(start, (stride, rows), (chunk, rows * LANES), row * LANES))
        totals, kind = e.accumulators(rows), e.sum((diagonal_kind, e.word(gates)))
        _diagonal(e, totals, kind, e.at(data, diagonal), chunk, addresses(x), mask)

        def run_mixes(first: Any, together: int) -> None:
            own = [e.at(code, mixes_at, (first, MIX_WORDS), n * MIX_WORDS) for n in range(together)]
            uses = [e.words(e.at(block, BLOCK_WORDS, (first, 2), 2 * n), 2) for n in range(together)]
            present = reduce(b.or_, (e.word(parts, e.word(mix)) for mix in own))
            with e.when(e.sum((reduce(b.or_, (kind for kind, _ in uses)), present)), "!=", 0):
                results = _mixed(e, code, own, present, work, chunk, addresses(x))
                for mix, (kind, target), sums in zip(own, uses, results, strict=True):
                    with e.when(kind, "!=", ABSENT):
                        _scale(e, sums, kind, e.at(data, e.word(mix, 4), (first_row, 2)))
                        deliver(sums, target)

        def deliver(sums: list[Any], target: Any) -> None:
            with b.if_else(e.test(target, "<", 0)) as (added, stored):
                with added:
                    for total, slot in zip(totals, sums, strict=True):
                        b.store(b.fadd(b.load(total), b.load(slot)), total)
                with stored:
                    for row, slot in enumerate(sums):
                        e.store(b.load(slot), e.at(work, target, (chunk, LANES), (work_stride, row)), mask)

        paired = twins if rows > 1 else INT64(0)
        with e.loop(paired) as number:
            run_mixes(e.sum((number, 2)), 2)
        with e.loop(e.sum(mixes, (paired, -2))) as number:
            run_mixes(e.sum(number, (paired, 2)), 1)
        unit = e.splat(unit_real), e.splat(unit_imag)
        with b.if_else(e.test(count, "<", 0)) as (alone, with_y):
            with alone:
                for slot in totals:
                    b.store(e.add_scaled(ZERO, b.load(slot), *unit), slot)
            with with_y:
                start = [e.load(address, mask) for address in addresses(y)]
                for slot, value in zip(totals, start, strict=True):
                    b.store(e.add_scaled(value, b.load(slot), *unit), slot)
                with e.loop(count) as vector:
                    others = addresses(e.at(vectors, (vector, length)))
                    for slot, value, address in zip(totals, start, others, strict=True):
                        e.accumulate(slot, e.number(shares, vector), b.fsub(e.load(address, mask), value))
        for slot, address in zip(totals, addresses(out), strict=True):
            e.store(b.load(slot), address, mask)

    for size in e.cases(rows, (1, BLOCK_ROWS)):
        with e.loop(b.sdiv(e.sum(width, LANES - 1), INT64(LANES))) as chunk:
            left = e.sum(width, (chunk, -LANES))
            if MASKS_ARE_FREE or size == 1:
                chunk_of(size, chunk, e.first(left))
                continue
            for is_last in e.cases(b.zext(e.test(left, "<", LANES), INT64), (0, 1)):
                chunk_of(size, chunk, e.first(left) if is_last else None)


@vector_function
def add_diagonal(e: Emitter, values: Any, x: Any, out: Any, length: Any, real: Any, imag: Any) -> None:
    """out += weight · values · x."""

    def add(at: Any, mask: Any) -> None:
        factor = e.load(e.at(values, at), mask)
        product = e.add_scaled(None, e.load(e.at(x, at), mask), e.real(factor), e.imag(factor))
        e.store(e.add_scaled(e.load(e.at(out, at), mask), product, e.splat(real), e.splat(imag)), e.at(out, at), mask)

    whole = e.builder.sdiv(length, INT64(LANES))
    with e.loop(whole) as chunk:
        add((chunk, LANES), None)
    add((whole, LANES), e.first(e.sum(length, (whole, -LANES))))


@vector_function
def add_slices(e: Emitter, chunks: Any, count: Any, entries: Any, values: Any, x: Any, out: Any, length: Any,
               real: Any, imag: Any) -> None:  # fmt: skip
    """out += weight · matrix x. `chunks` lists (position, first entry, count), and `entries` (shift, mask)."""
    b = e.builder
    with e.loop(count) as chunk:
        position, first, own = e.words(e.at(chunks, (chunk, 3)), 3)
        straight, crossed = e.accumulators(2)
        with e.loop(own) as entry:
            shift, bits = e.words(e.at(entries, (first, 2), (entry, 2)), 2)
            factor = e.load(e.at(values, (first, LANES), (entry, LANES)))
            value = e.load(e.at(x, position, shift), e.mask(bits))
            e.accumulate(straight, factor, value)
            e.accumulate(crossed, factor, e.swapped(value))
        address, mask = e.at(out, position), e.first(b.sub(length, position))
        product = e.products(b.load(straight), b.load(crossed))
        e.store(e.add_scaled(e.load(address, mask), product, e.splat(real), e.splat(imag)), address, mask)
