"""Compiled x → x − Σ r (l · x), with other vectors in each channel.

All stored vectors are real, and come in pairs that take the places of a real and an imaginary part. A complex pair is
two such pairs. For a pair (a, b) the overlaps are kept as the lane-wise sums of (a, b) · x and of (a, b) · swapped(x).

The header is the integers (groups, offset of their offsets, most pairs in one, stride of the rows, stride of the lines
before the rows, and count and stride of those after them). A group of channels is (start in a line, lanes, pairs,
complex pairs, blocks, offset of these, start in the sums). A block of rows is (first row, rows, pairs, offset of the
left vectors, of the right ones) and the numbers of its pairs.

The OVERLAPS phase leaves the overlaps of a group in the sums, as rows like those of x, and SUBTRACT takes them from
there. A group that is LOCAL is completed in the first phase.
"""

from __future__ import annotations

from typing import Any

from trecx.core import Array, ComplexArray, IntArray
from trecx.plugins.compiled.simd import INT64, LANES, Emitter, compiled, vector_function

MOST_PAIRS = 6 if LANES == 8 else 4
BLOCK_WORDS = 5 + MOST_PAIRS
OVERLAPS, SUBTRACT = range(2)
LOCAL = -1


def _overlaps(e: Emitter, sums: list[Any], rows: Any, vectors: Any, x: Any, stride: Any, ahead: Any, mask: Any) -> None:
    b, slots = e.builder, e.accumulators(len(sums))
    with e.loop(rows) as row:
        if ahead is not None:
            e.prefetch(e.at(x, (row, stride), ahead))
        value = e.narrowed(e.load(e.at(x, (row, stride)), mask))
        for pair in range(len(sums) // 2):
            vector = e.load(e.at(vectors, (row, len(sums) // 2 * LANES), pair * LANES))
            e.accumulate(slots[2 * pair], vector, value)
            e.accumulate(slots[2 * pair + 1], vector, e.swapped(value))
    for address, slot in zip(sums, slots, strict=True):
        e.store(b.fadd(e.load(address), b.load(slot)), address)


def _subtract(e: Emitter, sums: list[Any], rows: Any, vectors: Any, x: Any, stride: Any, ahead: Any, mask: Any) -> None:
    b, overlaps = e.builder, list(map(e.load, sums))
    with e.loop(rows) as row:
        if ahead is not None:
            e.prefetch(e.at(x, (row, stride), ahead))
        address, halves = e.at(x, (row, stride)), [e.zero, e.zero]
        for pair in range(len(sums) // 2):
            vector = e.load(e.at(vectors, (row, len(sums) // 2 * LANES), pair * LANES))
            halves = [e.fma(vector, overlaps[2 * pair + side], halves[side]) for side in (0, 1)]
        removed = e.widened(b.fadd(halves[0], e.swapped(halves[1])))
        e.store(b.fsub(e.load(address, mask), removed), address, mask)


def _join(e: Emitter, real: Any) -> None:
    """The overlap with the real parts becomes the whole."""
    b = e.builder
    straight, crossed, imag_straight, imag_crossed = (e.load(e.at(real, n * LANES)) for n in range(4))
    e.store(b.fsub(straight, e.conjugate(imag_crossed)), real)
    e.store(b.fadd(crossed, e.conjugate(imag_straight)), e.at(real, LANES))


def _part(e: Emitter, real: Any) -> None:
    """The imaginary parts get i times the whole overlap."""
    e.store(e.builder.fneg(e.conjugate(e.load(e.at(real, LANES)))), e.at(real, 2 * LANES))
    e.store(e.conjugate(e.load(real)), e.at(real, 3 * LANES))


def _export(e: Emitter, pair: Any, rows: Any, stride: Any, mask: Any) -> None:
    straight, crossed = e.load(pair), e.swapped(e.load(e.at(pair, LANES)))
    e.store(e.widened(e.mingled(straight, crossed)), rows, mask)
    e.store(e.widened(e.mingled(crossed, straight)), e.at(rows, stride), mask)


def _import(e: Emitter, pair: Any, rows: Any, stride: Any, mask: Any) -> None:
    first, second = (e.narrowed(e.load(address, mask)) for address in (rows, e.at(rows, stride)))
    e.store(e.mingled(first, second), pair)
    e.store(e.swapped(e.mingled(second, first)), e.at(pair, LANES))


def _in_group(
    e: Emitter, group: Any, code: Any, data: Any, phase: Any, work: Any, sums: Any, x: Any, stride: Any, ahead: Any
) -> None:
    b = e.builder
    start, width, pairs, complex_pairs, blocks, first, kept = e.words(group, 7)
    mask, is_local, is_first = e.first(width), e.test(kept, "==", LOCAL), e.test(phase, "==", OVERLAPS)

    def through_blocks(action: Any, side: int) -> None:
        with e.loop(blocks) as number:
            block = e.at(code, first, (number, BLOCK_WORDS))
            row, rows, present, *offsets = e.words(block, 5)
            for count in e.cases(present, range(1, MOST_PAIRS + 1)):
                own = [e.at(work, (e.word(block, 5 + n // 2), 2 * LANES), n % 2 * LANES) for n in range(2 * count)]
                action(e, own, rows, e.at(data, offsets[side]), e.at(x, start, (row, stride)), stride, ahead, mask)

    def through_sums(action: Any) -> None:
        with b.if_then(b.not_(is_local)), e.loop(b.sub(pairs, complex_pairs)) as number:
            slot = b.add(number, b.select(e.test(number, "<", complex_pairs), number, complex_pairs))
            action(e, e.at(work, (slot, 2 * LANES)), e.at(sums, kept, (number, 2, stride)), stride, mask)

    with b.if_then(is_first):
        with e.loop(b.mul(pairs, INT64(2))) as number:
            e.store(e.zero, e.at(work, (number, LANES)))
        through_blocks(_overlaps, 0)
        with e.loop(complex_pairs) as pair:
            _join(e, e.at(work, (pair, 4 * LANES)))
        through_sums(_export)
    with e.when(is_first, "==", is_local):
        through_sums(_import)
        with e.loop(complex_pairs) as pair:
            _part(e, e.at(work, (pair, 4 * LANES)))
        through_blocks(_subtract, 1)


@vector_function
def _project(e: Emitter, header: Any, code: Any, data: Any, outer: Any, phase: Any, sums: Any, x: Any) -> None:
    e, b = Emitter(e.builder, data.type.pointee), e.builder
    count, groups, most_pairs, stride, outer_stride, inner, inner_stride = e.words(e.at(code, header), 7)
    # The next line is fetched meanwhile. Single precision is only used for one line.
    ahead = b.select(e.test(inner, ">", 1), inner_stride, outer_stride) if data.type == x.type else None
    work = e.on_the_stack(e.sum((most_pairs, 2)))  # so that threads can share a projector
    with (
        e.walk(outer, (x, outer_stride)) as (plane,),
        e.walk(inner, (plane, inner_stride), (sums, inner_stride)) as (line, kept),
        e.loop(count) as number,
    ):
        _in_group(e, e.at(code, e.word(code, groups, number)), code, data, phase, work, kept, line, stride, ahead)


@compiled
def project(
    header: int, code: IntArray, data: Array, outer: int, phase: int, sums: ComplexArray, x: ComplexArray
) -> None:
    """On the first `outer` lines. If `data` is in single precision, so is what is subtracted."""
    _project((header, code, data, outer, phase, sums, x))
