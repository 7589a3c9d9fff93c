"""The inner loop of all that acts within a row, that is, on the channels at one point of the floor.

    out = y + Σ share · (vector − y) + weight · (diagonal + Σ_couplings scale_row · channel matrix) x

The result of a coupling may go to the work array instead, for a tile to read. instructions.py defines the records.
"""

from __future__ import annotations

from functools import reduce
from itertools import chain, product
from typing import Any, NamedTuple

from trecx.plugins.compiled.instructions import (
    ABSENT,
    BLOCK_WORDS,
    COMPLEX,
    COUPLING_WORDS,
    HAS_IMAG,
    HAS_REAL,
    REAL,
    STATIC_SWITCH,
    Block,
    Coupling,
)
from trecx.simd import INT64, LANES, MASKS_ARE_FREE, ZERO, Emitter, vector_function

BLOCK_ROWS = LANES


class Start(NamedTuple):
    """y + Σ share · (vector − y), for vectors that lie `spacing` apart. A negative count means no y either."""

    y: Any
    vectors: Any
    spacing: Any
    shares: Any
    vector_count: Any


@vector_function
def sum_parts(e: Emitter, program: Any, switches: Any, coupling: Any, weights: Any, factor: Any) -> None:
    """Leaves factor · Σ weight · channel matrix in the work array, as `_coupled` reads it, and sets the switch."""
    b, (code, data, work), (nonzero,) = e.builder, program, e.accumulators(1)
    with e.loop(coupling.entry_count) as entry:
        (total,) = e.accumulators(1)
        with e.walk(coupling.part_count, (e.at(code, coupling.parts), 2)) as (part,):
            number, stored = e.words(part, 2)
            weight = e.add_scaled(None, e.two_numbers(e.at(weights, (number, 2))), *map(e.splat, factor))
            values = e.load(e.at(data, stored, (entry, LANES)))
            b.store(e.add_scaled(b.load(total), values, e.real(weight), e.imag(weight)), total)
        value, target = b.load(total), e.at(work, coupling.values, (entry, 2 * LANES))
        e.store(e.real(value), target)
        e.store(e.conjugate(e.imag(value)), e.at(target, LANES))
        b.store(b.select(b.fcmp_unordered("!=", value, ZERO), e.constant(1.0), b.load(nonzero)), nonzero)
    has = [b.fcmp_ordered(">", e.total(part(b.load(nonzero))), factor[0].type(0.0)) for part in (e.real, e.imag)]
    bits = [b.select(one, INT64(bit), INT64(0)) for one, bit in zip(has, (HAS_REAL, HAS_IMAG), strict=True)]
    b.store(b.or_(*bits), e.at(switches, coupling.switch))


def _diagonal(e: Emitter, totals: list[Any], kind: Any, values: Any, chunk: Any, x: list[Any], mask: Any) -> None:
    """totals = diagonal · x. The values lie chunk by chunk. Real ones of two rows are stored as one complex number."""
    b, rows = e.builder, len(totals)
    for case in e.cases(kind, (REAL, COMPLEX) if rows > 1 else (COMPLEX,)):
        together = 2 if case == REAL else 1
        start = e.at(values, (chunk, rows // together * LANES))
        for row, slot in enumerate(totals):
            factor, value = e.load(e.at(start, row // together * LANES)), e.load(x[row], mask)
            if case == REAL:
                b.store(b.fmul((e.real, e.imag)[row % 2](factor), value), slot)
            else:
                b.store(e.add_scaled(None, value, e.real(factor), e.imag(factor)), slot)


def _coupled(e: Emitter, program: Any, couplings: list[Any], present: Any, chunk: Any, x: list[Any]) -> list[list[Any]]:
    """Channel matrix · x, for each coupling and row. They have the same entries, and so share the loads of x.

    Each entry has two vectors of values: the real parts, and the imaginary ones with their signs.
    """
    b, sums = e.builder, [e.accumulators(len(x)) for _ in couplings]
    first, last = e.words(e.at(program.code, couplings[0].starts, chunk), 2)
    entries = e.at(program.code, couplings[0].entries, (first, 2))
    values = [e.at(program.work, coupling.values, (first, 2 * LANES)) for coupling in couplings]
    for part in (HAS_IMAG, HAS_REAL):
        with e.when(b.and_(present, INT64(part)), "!=", 0):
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
    """Multiplies each row by its scale."""
    b = e.builder
    for case in e.cases(kind, (REAL, COMPLEX)):
        for row, slot in enumerate(sums):
            real, value = e.number(scales, 2 * row), b.load(slot)
            scaled = (
                b.fmul(value, real) if case == REAL else e.add_scaled(None, value, real, e.number(scales, 2 * row + 1))
            )
            b.store(scaled, slot)


def _add_start(e: Emitter, totals: list[Any], weight: Any, start: Start, addresses: Any, mask: Any) -> None:
    """totals = start + weight · totals."""
    b, weight = e.builder, [*map(e.splat, weight)]
    with b.if_else(e.test(start.vector_count, "<", 0)) as (alone, with_y):
        with alone:
            for slot in totals:
                b.store(e.add_scaled(ZERO, b.load(slot), *weight), slot)
        with with_y:
            y = [e.load(address, mask) for address in addresses(start.y)]
            for slot, value in zip(totals, y, strict=True):
                b.store(e.add_scaled(value, b.load(slot), *weight), slot)
            with e.loop(start.vector_count) as vector:
                others = addresses(e.at(start.vectors, (vector, start.spacing)))
                for slot, value, address in zip(totals, y, others, strict=True):
                    e.accumulate(slot, e.number(start.shares, vector), b.fsub(e.load(address, mask), value))


@vector_function
def act_on_rows(e: Emitter, program: Any, switches: Any, rows: Any, block_at: Any, weight: Any, x_and_out: Any,
                start: Start, prefetch: Any) -> None:  # fmt: skip
    """The formula above, for one block. With `prefetch` the next block is brought into the cache meanwhile."""
    b, (code, data, work), (x, out), stride = e.builder, program, x_and_out, rows.stride
    block = e.record(Block, code, block_at)

    def chunk_of(height: int, chunk: Any, mask: Any) -> None:
        def addresses(array: Any) -> list[Any]:
            return [e.at(array, (block.first_row, stride), (chunk, LANES), (stride, row)) for row in range(height)]

        def couple(first: Any, together: int) -> None:
            def coupling(number: int) -> Any:
                return e.record(Coupling, code, rows.couplings, (first, COUPLING_WORDS), number * COUPLING_WORDS)

            uses = [e.words(e.at(code, block_at, BLOCK_WORDS, (first, 2), 2 * n), 2) for n in range(together)]
            present = reduce(b.or_, (e.word(switches, coupling(n).switch) for n in range(together)))
            with e.when(e.sum((reduce(b.or_, (kind for kind, _ in uses)), present)), "!=", 0):
                results = _coupled(e, program, [*map(coupling, range(together))], present, chunk, addresses(x))
                for number, ((kind, target), sums) in enumerate(zip(uses, results, strict=True)):
                    with e.when(kind, "!=", ABSENT):
                        _scale(e, sums, kind, e.at(data, coupling(number).scales, (block.first_row, 2)))
                        deliver(sums, target)

        def deliver(sums: list[Any], target: Any) -> None:
            with b.if_else(e.test(target, "<", 0)) as (added, stored):
                with added:
                    for total, slot in zip(totals, sums, strict=True):
                        b.store(b.fadd(b.load(total), b.load(slot)), total)
                with stored:
                    for row, slot in enumerate(sums):
                        e.store(b.load(slot), e.at(work, target, (chunk, LANES), (rows.work_stride, row)), mask)

        with e.when(prefetch, "!=", 0):
            # A block is read column by column, which the processor does not foresee.
            arrays = [e.at(array, (block.first_row, stride)) for array in (x, start.y, out)]
            for array, row in product([*arrays, e.at(data, block.diagonal)], range(height)):
                e.prefetch(e.at(array, (stride, height), (chunk, height * LANES), row * LANES))
        totals, kind = e.accumulators(height), e.sum((block.diagonal_kind, e.word(switches, STATIC_SWITCH)))
        _diagonal(e, totals, kind, e.at(data, block.diagonal), chunk, addresses(x), mask)
        pairs = rows.pair_count if height > 1 else INT64(0)
        if height > 1:
            with e.loop(pairs) as number:
                couple(e.sum((number, 2)), 2)
        with e.loop(e.sum(rows.coupling_count, (pairs, -2))) as number:
            couple(e.sum(number, (pairs, 2)), 1)
        _add_start(e, totals, weight, start, addresses, mask)
        for slot, address in zip(totals, addresses(out), strict=True):
            e.store(b.load(slot), address, mask)

    for height in e.cases(block.rows, (1, BLOCK_ROWS)):
        with e.loop(b.sdiv(e.sum(block.width, LANES - 1), INT64(LANES))) as chunk:
            left = e.sum(block.width, (chunk, -LANES))
            if MASKS_ARE_FREE or height == 1:
                chunk_of(height, chunk, e.first(left))
                continue
            for is_last in e.cases(b.zext(e.test(left, "<", LANES), INT64), (0, 1)):
                chunk_of(height, chunk, e.first(left) if is_last else None)


@vector_function
def add_diagonal(e: Emitter, values: Any, weight: Any, x: Any, out: Any, length: Any) -> None:
    """out += weight · values · x."""

    def add(at: Any, mask: Any) -> None:
        factor = e.load(e.at(values, at), mask)
        product = e.add_scaled(None, e.load(e.at(x, at), mask), e.real(factor), e.imag(factor))
        e.store(e.add_scaled(e.load(e.at(out, at), mask), product, *map(e.splat, weight)), e.at(out, at), mask)

    whole = e.builder.sdiv(length, INT64(LANES))
    with e.loop(whole) as chunk:
        add((chunk, LANES), None)
    add((whole, LANES), e.first(e.sum(length, (whole, -LANES))))


@vector_function
def add_slices(e: Emitter, program: Any, matrix: Any, weight: Any, x: Any, out: Any, length: Any) -> None:
    """out += weight · matrix x. A chunk of its rows is (position, first entry, count), and an entry (shift, mask)."""
    b = e.builder
    with e.loop(matrix.row_count) as chunk:
        position, first, count = e.words(e.at(program.code, matrix.rows, (chunk, 3)), 3)
        straight, crossed = e.accumulators(2)
        with e.loop(count) as entry:
            shift, bits = e.words(e.at(program.code, matrix.columns, (first, 2), (entry, 2)), 2)
            factor = e.load(e.at(program.data, matrix.values, (first, LANES), (entry, LANES)))
            value = e.load(e.at(x, position, shift), e.mask(bits))
            e.accumulate(straight, factor, value)
            e.accumulate(crossed, factor, e.swapped(value))
        address, mask = e.at(out, position), e.first(b.sub(length, position))
        product = e.products(b.load(straight), b.load(crossed))
        e.store(e.add_scaled(e.load(address, mask), product, *map(e.splat, weight)), address, mask)
