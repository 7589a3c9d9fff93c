"""Compiled x → x − Σ r (l · x), with other vectors l and r in each channel. axis_projection.py lays them out.

All stored vectors are real, and come in pairs that take the places of a real and an imaginary part. A complex pair is
two such pairs. For a pair (a, b) the overlaps are kept as the lane-wise sums of (a, b) · x and of (a, b) · swapped(x).

The OVERLAPS phase leaves l · x in `sums`, as an array (vectors, outer, inner, channels), where a team can add them
up. SUBTRACT takes them from there. A group that is LOCAL is completed in the first phase.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from trecx.core import Array, ComplexArray, IntArray
from trecx.simd import INT64, LANES, Emitter, compiled, vector_function

MOST_PAIRS = 6 if LANES == 8 else 4
OVERLAPS, SUBTRACT = range(2)
LOCAL = -1


class Header(NamedTuple):
    """The array is (outer, rows, inner, channels). A line is its rows and channels at one outer and inner index."""

    group_count: int
    groups: int  # the offset of their offsets in the code
    most_pairs: int
    stride: int
    outer_stride: int
    inner: int
    inner_stride: int


class Group(NamedTuple):
    """The vectors for one chunk of channels."""

    start: int  # in a line
    width: int
    pairs: int
    complex_pairs: int
    block_count: int
    blocks: int
    sums: int  # where its overlaps are left, or LOCAL


class Block(NamedTuple):
    """A range of rows. The numbers of the pairs that do not vanish in it follow."""

    first_row: int
    rows: int
    pairs: int
    left: int
    right: int


class _Line(NamedTuple):
    x: Any
    sums: Any
    stride: Any
    sums_stride: Any
    ahead: Any  # the distance to the next line, which is fetched meanwhile


BLOCK_WORDS = len(Block._fields) + MOST_PAIRS


def _overlaps(e: Emitter, sums: list[Any], rows: Any, vectors: Any, line: _Line, mask: Any) -> None:
    """sums += l · x."""
    b, slots = e.builder, e.accumulators(len(sums))
    with e.loop(rows) as row:
        address = e.at(line.x, (row, line.stride))
        if line.ahead is not None:
            e.prefetch(e.at(address, line.ahead))
        value = e.narrowed(e.load(address, mask))
        for pair in range(len(sums) // 2):
            vector = e.load(e.at(vectors, (row, len(sums) // 2 * LANES), pair * LANES))
            e.accumulate(slots[2 * pair], vector, value)
            e.accumulate(slots[2 * pair + 1], vector, e.swapped(value))
    for address, slot in zip(sums, slots, strict=True):
        e.store(b.fadd(e.load(address), b.load(slot)), address)


def _subtract(e: Emitter, sums: list[Any], rows: Any, vectors: Any, line: _Line, mask: Any) -> None:
    """x −= Σ r · sums."""
    b, overlaps = e.builder, list(map(e.load, sums))
    with e.loop(rows) as row:
        address, halves = e.at(line.x, (row, line.stride)), [e.zero, e.zero]
        if line.ahead is not None:
            e.prefetch(e.at(address, line.ahead))
        for pair in range(len(sums) // 2):
            vector = e.load(e.at(vectors, (row, len(sums) // 2 * LANES), pair * LANES))
            halves = [e.fma(vector, overlaps[2 * pair + side], halves[side]) for side in (0, 1)]
        removed = e.widened(b.fadd(halves[0], e.swapped(halves[1])))
        e.store(b.fsub(e.load(address, mask), removed), address, mask)


def _join(e: Emitter, real: Any) -> None:
    """l · x = Re l · x + i Im l · x, which takes the place of the first of these."""
    b = e.builder
    straight, crossed, imag_straight, imag_crossed = (e.load(e.at(real, n * LANES)) for n in range(4))
    e.store(b.fsub(straight, e.conjugate(imag_crossed)), real)
    e.store(b.fadd(crossed, e.conjugate(imag_straight)), e.at(real, LANES))


def _split(e: Emitter, real: Any) -> None:
    """The factor of Im r is i l · x."""
    e.store(e.builder.fneg(e.conjugate(e.load(e.at(real, LANES)))), e.at(real, 2 * LANES))
    e.store(e.conjugate(e.load(real)), e.at(real, 3 * LANES))


def _export(e: Emitter, pair: Any, rows: Any, stride: Any, mask: Any) -> None:
    """The overlaps of a pair become two rows of complex numbers."""
    straight, crossed = e.load(pair), e.swapped(e.load(e.at(pair, LANES)))
    e.store(e.widened(e.mingled(straight, crossed)), rows, mask)
    e.store(e.widened(e.mingled(crossed, straight)), e.at(rows, stride), mask)


def _import(e: Emitter, pair: Any, rows: Any, stride: Any, mask: Any) -> None:
    """The inverse of `_export`."""
    first, second = (e.narrowed(e.load(address, mask)) for address in (rows, e.at(rows, stride)))
    e.store(e.mingled(first, second), pair)
    e.store(e.swapped(e.mingled(second, first)), e.at(pair, LANES))


def _in_group(e: Emitter, code: Any, data: Any, group: Group, phase: Any, work: Any, line: _Line) -> None:
    b, stride, pairs, complex_pairs = e.builder, line.stride, group.pairs, group.complex_pairs
    mask, is_local, is_first = e.first(group.width), e.test(group.sums, "==", LOCAL), e.test(phase, "==", OVERLAPS)

    def through_blocks(action: Any, side: str) -> None:
        with e.loop(group.block_count) as number:
            block = e.record(Block, at := e.at(code, group.blocks, (number, BLOCK_WORDS)))
            for count in e.cases(block.pairs, range(1, MOST_PAIRS + 1)):
                present = e.words(e.at(at, len(block)), count)
                sums = [e.at(work, (pair, 2 * LANES), half * LANES) for pair in present for half in range(2)]
                own = line._replace(x=e.at(line.x, group.start, (block.first_row, stride)))
                action(e, sums, block.rows, e.at(data, getattr(block, side)), own, mask)

    def through_sums(action: Any) -> None:
        with b.if_then(b.not_(is_local)), e.loop(b.sub(pairs, complex_pairs)) as number:
            slot = b.add(number, b.select(e.test(number, "<", complex_pairs), number, complex_pairs))
            rows = e.at(line.sums, group.sums, (number, 2, line.sums_stride))
            action(e, e.at(work, (slot, 2 * LANES)), rows, line.sums_stride, mask)

    with b.if_then(is_first):
        with e.loop(b.mul(pairs, INT64(2))) as number:
            e.store(e.zero, e.at(work, (number, LANES)))
        through_blocks(_overlaps, "left")
        with e.loop(complex_pairs) as pair:
            _join(e, e.at(work, (pair, 4 * LANES)))
        through_sums(_export)
    with e.when(is_first, "==", is_local):
        through_sums(_import)
        with e.loop(complex_pairs) as pair:
            _split(e, e.at(work, (pair, 4 * LANES)))
        through_blocks(_subtract, "right")


@vector_function
def _project(e: Emitter, header_at: Any, code: Any, data: Any, outer: Any, phase: Any, sums: Any, x: Any) -> None:
    e, b = Emitter(e.builder, data.type.pointee), e.builder
    header = e.record(Header, code, header_at)
    ahead = b.select(e.test(header.inner, ">", 1), header.inner_stride, header.outer_stride)
    ahead = ahead if data.type == x.type else None  # single precision is only used for one line
    work = e.on_the_stack(e.sum((header.most_pairs, 2)))  # so that threads can share a projector
    sums_stride = b.mul(outer, header.stride)
    with (
        e.walk(outer, (x, header.outer_stride), (sums, header.stride)) as (plane, plane_sums),
        e.walk(header.inner, (plane, header.inner_stride), (plane_sums, header.inner_stride)) as (own_x, own_sums),
        e.loop(header.group_count) as number,
    ):
        group = e.record(Group, code, e.word(code, header.groups, number))
        _in_group(e, code, data, group, phase, work, _Line(own_x, own_sums, header.stride, sums_stride, ahead))


@compiled
def project(
    header: int, code: IntArray, data: Array, outer: int, phase: int, sums: ComplexArray, x: ComplexArray
) -> None:
    """One phase, for the first `outer` indices. If `data` is in single precision, so is what is subtracted."""
    _project(header, code, data, outer, phase, sums, x)
