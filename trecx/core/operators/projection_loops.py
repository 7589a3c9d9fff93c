"""Compiled x → x − Σ r (l · x), with other vectors in each channel.

All stored vectors are real, and come in pairs that take the places of a real and an imaginary part. A complex pair is
two such pairs. For a pair (a, b) the overlaps are kept as the lane-wise sums of (a, b) · x and of (a, b) · swapped(x).

The header is the integers (groups, offset of their offsets, most pairs in one, stride of the rows), and the count and
stride of the lines, both for the axes before the rows and for those after them. A group of channels is (start in a
line, lanes, pairs, complex pairs, blocks, offset of these). A block of rows is (first row, rows, pairs, offset of the
left vectors, of the right ones) and the numbers of its pairs.
"""

from __future__ import annotations

from typing import Any

from numba.core import cgutils

from trecx.core.arrays import Array, ComplexArray, IntArray
from trecx.core.operators.simd import INT64, LANES, Emitter, compiled, vector_function

MOST_PAIRS = 6 if LANES == 8 else 4
BLOCK_WORDS = 5 + MOST_PAIRS
OVERLAPS, SUBTRACT, AT_ONCE = range(3)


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


def _join(e: Emitter, real: Any, imag: Any) -> None:
    """The overlap with the real parts becomes the whole, and that with the imaginary parts i times it."""
    b = e.builder
    straight = b.fsub(e.load(real), e.conjugate(e.load(e.at(imag, LANES))))
    crossed = b.fadd(e.load(e.at(real, LANES)), e.conjugate(e.load(imag)))
    for value, address in ((straight, real), (b.fneg(e.conjugate(crossed)), imag)):
        e.store(value, address)
    for value, address in ((crossed, real), (e.conjugate(straight), imag)):
        e.store(value, e.at(address, LANES))


def _in_group(
    e: Emitter, code: Any, at: Any, data: Any, phase: Any, work: Any, x: Any, stride: Any, ahead: Any
) -> None:
    start, width, pairs, complex_pairs, blocks, first = e.words(e.at(code, at), 6)
    mask = e.first(width)

    def through_blocks(action: Any, side: int) -> None:
        with e.loop(blocks) as number:
            block = e.at(code, first, (number, BLOCK_WORDS))
            row, rows, present, *offsets = e.words(block, 5)
            for count in e.cases(present, range(1, MOST_PAIRS + 1)):
                sums = [e.at(work, (e.word(block, 5 + n // 2), 2 * LANES), n % 2 * LANES) for n in range(2 * count)]
                action(e, sums, rows, e.at(data, offsets[side]), e.at(x, start, (row, stride)), stride, ahead, mask)

    with e.when(phase, "!=", SUBTRACT):
        with e.loop(e.builder.mul(pairs, INT64(2))) as number:
            e.store(e.zero, e.at(work, (number, LANES)))
        through_blocks(_overlaps, 0)
    with e.when(phase, "!=", OVERLAPS):
        with e.loop(complex_pairs) as pair:
            _join(e, e.at(work, (pair, 4 * LANES)), e.at(work, (pair, 4 * LANES), 2 * LANES))
        through_blocks(_subtract, 1)


@vector_function
def _project(e: Emitter, header: Any, code: Any, data: Any, phase: Any, sums: Any, x: Any) -> None:
    e, b = Emitter(e.builder, data.type.pointee), e.builder
    count, groups, most_pairs, stride, outer, outer_stride, inner, inner_stride = e.words(e.at(code, header), 8)
    # The next line is fetched meanwhile. Single precision is only used for one line.
    ahead = b.select(e.test(inner, ">", 1), inner_stride, outer_stride) if data.type == x.type else None
    own = e.on_the_stack(e.sum((most_pairs, 2)))  # so that threads can share a projector
    following = cgutils.alloca_once_value(b, sums)
    with (
        e.walk(outer, (x, outer_stride)) as (plane,),
        e.walk(inner, (plane, inner_stride)) as (line,),
        e.loop(count) as number,
    ):
        group, kept = e.word(code, groups, number), b.load(following)
        b.store(e.at(kept, (e.word(code, group, 2), 2 * LANES)), following)
        _in_group(e, code, group, data, phase, b.select(e.test(phase, "==", AT_ONCE), own, kept), line, stride, ahead)


@compiled
def project(header: int, code: IntArray, data: Array, phase: int, sums: Array, x: ComplexArray) -> None:
    """If `data` is in single precision, so is what is subtracted. `sums` keeps the overlaps between two phases."""
    _project((header, code, data, phase, sums, x))
