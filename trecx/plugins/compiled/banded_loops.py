"""Solves A x = b for a banded symmetric matrix in each channel, with one vector of channels at a time.

The rows are eliminated front by front. A front has its own rows, which on a finite-element axis are one element, and
joints, the later rows that these are coupled to. With the inverse G of the own block and W = G A_own,joints:

    forward: z = G b_own, b_joints −= Wᵀ b_own;      backward: x_own = z − W x_joints

G is symmetric, so each of its entries is loaded once and used twice. Triangular factors would have to be loaded twice,
and loading them takes longer than computing with them.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from trecx.core import ComplexArray, IntArray, RealArray
from trecx.simd import INT64, LANES, Emitter, after, as_written, vector_function

TILE = 5 if LANES == 8 else 2  # rows that stay in the registers
_AHEAD = 48  # entries


class Front(NamedTuple):
    """Its `own` rows follow on `begin`. The rows before `needed` take part so far.

    At `table` stand the joints' rows, and then the places of all entries as a square, with the joints first.
    The entries are stored tile by tile: the columns of the joints and of the earlier own rows, and then a triangle.
    """

    begin: Any
    own: Any
    joints: Any
    needed: Any
    table: Any


def _fronts(e: Emitter, code: Any, backward: bool = False) -> Any:
    """A loop over the records of the fronts. `code` begins with their count, and the numbers of rows and entries."""
    count, words = e.word(code), len(Front._fields)
    return e.walk(count, (e.at(code, 3 - words, (count, words)), -words) if backward else (e.at(code, 3), words))


def _tiles(e: Emitter, front: Front) -> Iterator[tuple[int, Any]]:
    """Emits the caller's loop for each height of a tile, with the number of own rows before it."""
    odd = e.builder.srem(front.own, INT64(TILE))
    for height in e.cases(odd, range(1, TILE)):
        yield height, INT64(0)
    with e.walk(e.builder.sdiv(front.own, INT64(TILE)), (odd, TILE)) as (done,):
        yield TILE, done


def _triangle(height: int) -> list[tuple[int, int]]:
    return [(row, column) for row in range(height) for column in range(row + 1)]


class _Solve:
    """`rows` has a vector for each row, and then two sums for each of a front's. A `shared` entry serves all lanes."""

    def __init__(self, e: Emitter, code: Any, factors: Any, rows: Any, shared: bool) -> None:
        self._e, self._code, self._factors, self._rows, self._shared = e, code, factors, rows, shared
        self._sums, self._size = e.at(rows, (e.word(code, 1), LANES), LANES), 2 if shared else LANES

    def _entry(self, address: Any, number: int = 0) -> list[Any]:
        e = self._e
        if self._shared:
            return [e.number(address, 2 * number + part) for part in (0, 1)]
        return [e.load(e.at(address, number * LANES))] * 2

    def _operand(self, address: Any) -> list[Any]:
        """What the two parts of an entry multiply, so that `_value` of the two sums is the sum of complex products."""
        value = self._e.load(address)
        return [value, value if self._shared else self._e.swapped(value)]

    def _value(self, first: Any, second: Any) -> Any:
        e = self._e
        return e.builder.fadd(first, e.times_i(second)) if self._shared else e.products(first, second)

    def _add(self, sums: list[Any], entry: list[Any], operand: list[Any]) -> None:
        for slot, a, b in zip(sums, entry, operand, strict=True):
            self._e.accumulate(slot, a, b)

    def _next_entry(self, address: Any, number: int) -> list[Any]:
        if not self._shared:
            self._e.prefetch(self._e.at(address, (number + _AHEAD) * LANES), nearest=True)
        return self._entry(address, number)

    def _tile(self, front: Front, height: int, done: Any, cursor: Any) -> None:
        """The products with the rows that follow on `done` own ones. `cursor` holds the address of their entries."""
        e, b = self._e, self._e.builder
        own = e.at(self._rows, (front.begin, LANES))
        operands = [self._operand(e.at(own, (done, LANES), row * LANES)) for row in range(height)]
        sums, step = [e.accumulators(2) for _ in operands], height * self._size
        for count, before in ((front.joints, 0), (done, front.joints)):
            ways = (b.load(cursor), step), (e.at(self._sums, (before, 2 * LANES)), 2 * LANES), (own, LANES)
            with e.walk(count, *ways) as (entries, stored, column):
                theirs = [b.bitcast(e.at(stored, part * LANES), sums[0][0].type) for part in (0, 1)]
                operand, totals = self._operand(column), e.accumulators(2)
                for total, slot in zip(totals, theirs, strict=True):
                    b.store(b.load(slot), total)
                for row in range(height):
                    self._add(totals, entry := self._next_entry(entries, row), operands[row])
                    if count is done:
                        self._add(sums[row], entry, operand)
                for total, slot in zip(totals, theirs, strict=True):
                    b.store(b.load(total), slot)
            b.store(e.at(b.load(cursor), (count, step)), cursor)
        triangle = _triangle(height)
        for number, (row, column) in enumerate(triangle):
            self._add(sums[row], entry := self._next_entry(b.load(cursor), number), operands[column])
            if column < row:
                self._add(sums[column], entry, operands[row])
        b.store(e.at(b.load(cursor), len(triangle) * self._size), cursor)
        for number, slot in enumerate(slot for pair in sums for slot in pair):
            e.store(b.load(slot), e.at(self._sums, (e.sum(front.joints, done), 2 * LANES), number * LANES))

    def forward(self, given: Any, stride: Any, mask: Any) -> None:
        e, b, rows = self._e, self._e.builder, self._rows
        cursor, loaded = e.variable(self._factors), e.variable(INT64(0))
        e.store(e.zero, e.at(self._sums, -LANES))
        with _fronts(e, self._code) as (record,):
            front, first = e.record(Front, record), b.load(loaded)
            ways = (e.at(given, (first, stride)), stride), (e.at(rows, (first, LANES)), LANES)
            with e.walk(b.sub(front.needed, first), *ways) as (source, target):
                e.store(e.load(source, mask), target)
            b.store(front.needed, loaded)
            with e.loop(e.sum((front.joints, 2))) as number:
                e.store(e.zero, e.at(self._sums, (number, LANES)))
            for height, done in _tiles(e, front):
                self._tile(front, height, done, cursor)
            with e.walk(front.joints, (e.at(self._code, front.table), 1), (self._sums, 2 * LANES)) as (row, sums):
                target = e.at(rows, (e.word(row), LANES))
                e.store(b.fsub(e.load(target), self._value(e.load(sums), e.load(e.at(sums, LANES)))), target)
            ways = (e.at(rows, (front.begin, LANES)), LANES), (e.at(self._sums, (front.joints, 2 * LANES)), 2 * LANES)
            with e.walk(front.own, *ways) as (target, sums):
                e.store(self._value(e.load(sums), e.load(e.at(sums, LANES))), target)

    def backward(self, x: Any, stride: Any, mask: Any) -> None:
        e, b, rows = self._e, self._e.builder, self._rows
        with _fronts(e, self._code, backward=True) as (record,):
            front = e.record(Front, record)
            table, members = e.at(self._code, front.table), e.sum(front.joints, front.own)
            with e.walk(front.joints, (table, 1), (e.at(table, (front.joints, 2)), members)) as (row, places):
                joint = b.fneg(e.load(e.at(rows, (e.word(row), LANES))))
                real, imag = e.real(joint), e.imag(joint)
                ways = (e.at(rows, (front.begin, LANES)), LANES), (e.at(x, (front.begin, stride)), stride)
                with e.walk(front.own, (places, 1), *ways) as (place, own, target):
                    entry = self._entry(e.at(self._factors, (e.word(place), self._size)))
                    factors = (joint, *entry) if self._shared else (entry[0], real, imag)
                    e.store(value := e.add_scaled(e.load(own), *factors), own)
                    e.store(value, target, mask)


def _solve(e: Emitter, code: Any, factors: Any, work: Any, given: Any, x: Any, lanes: Any, shared: bool) -> None:
    (stride, width), solve = lanes, _Solve(e, code, factors, work, shared)
    solve.forward(given, stride, e.first(width))
    solve.backward(x, stride, e.first(width))


_solve_own, _solve_shared = (vector_function(partial(_solve, shared=shared)) for shared in (False, True))


@as_written
def substitute(
    code: IntArray, groups: IntArray, factors: RealArray, work: RealArray, given: ComplexArray, x: ComplexArray
) -> None:
    """x = A⁻¹ given. A group of channels is its first lane, its width, that of all, and its factors' offset."""
    for n in range(len(groups)):
        lane, lanes = groups[n, 0], (groups[n, 2], groups[n, 1])
        _solve_own(code, after(factors, groups[n, 3]), work, after(given, lane), after(x, lane), lanes)


@as_written
def substitute_shared(
    code: IntArray, groups: IntArray, factors: RealArray, work: RealArray, given: ComplexArray, x: ComplexArray
) -> None:
    """The same where all channels of a group have the same factors."""
    for n in range(len(groups)):
        lane, lanes = groups[n, 0], (groups[n, 2], groups[n, 1])
        _solve_shared(code, after(factors, groups[n, 3]), work, after(given, lane), after(x, lane), lanes)


def _sweep(e: Emitter, front: Front, places: Any, pivot: Any, entries: Any, column: Any) -> None:
    """P_ij −= u_i u_j / P_kk, where u is the column k = `pivot` of P, taken out of it, with u_k = −1."""
    b, minus_one, members = e.builder, e.mingled(e.constant(-1.0), e.zero), e.sum(front.joints, front.own)
    with e.walk(members, (e.at(places, (pivot, members)), 1), (column, LANES)) as (place, target):
        e.store(e.load(source := e.at(entries, (e.word(place), LANES))), target)
        e.store(e.zero, source)
    diagonal = b.fadd(e.load(e.at(column, (pivot, LANES))), minus_one)  # the 1 of the matrix comes in only here
    e.store(minus_one, e.at(column, (pivot, LANES)))
    squares = b.fmul(diagonal, diagonal)
    inverse = b.fneg(b.fdiv(e.conjugate(diagonal), b.fadd(squares, e.swapped(squares))))

    def factor(row: Any) -> tuple[Any, Any]:
        value = e.add_scaled(None, e.load(row), e.real(inverse), e.imag(inverse))
        return e.real(value), e.imag(value)

    def update(entry: Any, other: Any, of_row: tuple[Any, Any]) -> None:
        e.store(e.add_scaled(e.load(entry), other, *of_row), entry)

    with e.walk(front.joints, (1, 1), (places, members), (column, LANES)) as (count, own_places, row):
        of_row = factor(row)
        with e.walk(count, (own_places, 1), (column, LANES)) as (place, other):
            update(e.at(entries, (e.word(place), LANES)), e.load(other), of_row)
    cursor = e.variable(e.at(entries, (e.word(places, front.joints), LANES)))
    for height, done in _tiles(e, front):
        before, triangle = e.sum(front.joints, done), _triangle(height)
        rows = [e.at(column, (before, LANES), row * LANES) for row in range(height)]
        factors = [*map(factor, rows)]
        with e.walk(before, (b.load(cursor), height * LANES), (column, LANES)) as (first, other):
            value = e.load(other)
            for row in range(height):
                update(e.at(first, row * LANES), value, factors[row])
        first, values = e.at(b.load(cursor), (before, height * LANES)), [*map(e.load, rows)]
        for number, (row, other) in enumerate(triangle):
            update(e.at(first, number * LANES), values[other], factors[row])
        b.store(e.at(first, len(triangle) * LANES), cursor)


@vector_function
def _factorise(e: Emitter, code: Any, scale: Any, matrix: Any, out: Any, work: Any) -> None:
    """Sweeping the own rows of −A leaves G, W and minus the joints' Schur complement: Gauss-Jordan elimination."""
    with e.walk(e.word(code, 2), (matrix, LANES), (out, LANES)) as (source, target):
        e.store(e.add_scaled(None, e.builder.fneg(e.load(source)), *map(e.splat, scale)), target)
    with _fronts(e, code) as (record,):
        front = e.record(Front, record)
        with e.walk(front.own, (front.joints, 1)) as (pivot,):
            _sweep(e, front, e.at(code, front.table, front.joints), pivot, out, work)


@as_written
def factorise(code: IntArray, scale: complex, matrix: ComplexArray, out: ComplexArray, work: RealArray) -> None:
    """For A = 1 + scale · matrix. The arrays have the shape (groups, entries, channels)."""
    for group in range(len(matrix)):
        first = group * matrix.shape[1] * LANES
        _factorise(code, scale, after(matrix, first), after(out, first), work)
