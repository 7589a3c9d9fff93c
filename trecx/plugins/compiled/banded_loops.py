"""Solves L D Lᵀ x = b for a banded symmetric matrix in each channel, side by side.

    forward: z_i = b_i − Σ_{j<i} L_ij z_j,    backward: x_i = z_i / D_i − Σ_{j>i} L_ji x_j

Neighbouring rows that need the same x_j form a batch, which loads each of these once.
"""

from __future__ import annotations

from functools import partial
from typing import Any

from trecx.core import ComplexArray, IntArray, RealArray
from trecx.simd import INT64, LANES, VECTORS, Emitter, after, compiled, vector_function

MOST_ROWS = 2  # of a batch; three are no faster
_AHEAD = 1024  # real numbers
_ENTRY = VECTORS * LANES  # real numbers of one entry, in a group of channels


def _batch(
    e: Emitter, height: int, masks: list[Any], words: Any, factors: Any, given: Any, x: Any, shared: bool
) -> None:
    """`words` are the number of the x_j, the places of the rows, and for each x_j its place and its factor in each row.
    Then each row has the factors for the earlier rows of the batch, and for its diagonal.

    The forward sweep adds `given`, and the backward sweep the diagonal's product. A `shared` factor serves all lanes.
    """
    b, count = e.builder, e.word(words)
    sums = [[e.accumulators(2) for _ in masks] for _ in range(height)]

    def add(row: int, at: Any, vector: int, value: Any) -> None:
        if shared:
            products = [(e.number(factors, at, part), value) for part in (0, 1)]
        else:
            factor = e.load(e.at(factors, at, vector * LANES))
            products = [(factor, value), (factor, e.swapped(value))]
            if given is not None:  # in a large basis the forward sweep finds the factors outside the cache
                e.prefetch(e.at(factors, at, vector * LANES + _AHEAD))
        for slot, product in zip(sums[row][vector], products, strict=True):
            e.accumulate(slot, *product)

    with e.walk(count, (e.at(words, 1 + height), 1 + height)) as (entry,):
        source, *ats = e.words(entry, 1 + height)
        for vector, mask in enumerate(masks):
            value = e.load(e.at(x, source, vector * LANES), mask)
            for row, at in enumerate(ats):
                add(row, at, vector, value)
    triangle = e.at(words, 1 + height, (count, 1 + height))
    for row in range(height):
        target = e.word(words, 1 + row)
        for vector, mask in enumerate(masks):
            own = e.load(e.at(x if given is None else given, target, vector * LANES), mask)
            if given is None:
                add(row, e.word(triangle, row * (row + 3) // 2), vector, own)
            elif shared:  # rows are then too far apart for the processor to foresee
                for array in (given, x):
                    e.prefetch(e.at(array, target, (VECTORS + vector) * LANES))
            first, second = map(b.load, sums[row][vector])
            value = b.fadd(first, e.times_i(second)) if shared else e.products(first, second)
            value = value if given is None else b.fadd(value, own)
            e.store(value, e.at(x, target, vector * LANES), mask)
            for later in range(row + 1, height):
                add(later, e.word(triangle, later * (later + 1) // 2 + row), vector, value)


def _sweeps(e: Emitter, code: Any, factors: Any, given: Any, x: Any, lane: Any, width: Any, shared: bool) -> None:
    """`code` begins with the count and the offset of the batches of each sweep. A batch is its height and offset."""
    for vectors in e.cases(e.builder.sdiv(e.sum(width, LANES - 1), INT64(LANES)), range(1, VECTORS + 1)):
        masks = e.masks(vectors, width, True)
        for sweep, added in enumerate((e.at(given, lane), None)):
            count, first = e.words(e.at(code, 2 * sweep), 2)
            with e.walk(count, (e.at(code, first), 2)) as (batch,):
                for height in e.cases(e.word(batch), range(1, MOST_ROWS + 1)):
                    _batch(e, height, masks, e.at(code, e.word(batch, 1)), factors, added, e.at(x, lane), shared)


_own_sweeps, _shared_sweeps = (vector_function(partial(_sweeps, shared=shared)) for shared in (False, True))


@compiled
def substitute(code: IntArray, groups: IntArray, factors: RealArray, given: ComplexArray, x: ComplexArray) -> None:
    """x = (L D Lᵀ)⁻¹ given. Each of the `groups` of channels is its first lane, its width and its factors' offset."""
    for n in range(len(groups)):
        _own_sweeps(code, after(factors, groups[n, 2]), given, x, groups[n, 0], groups[n, 1])


@compiled
def substitute_shared(
    code: IntArray, groups: IntArray, factors: RealArray, given: ComplexArray, x: ComplexArray
) -> None:
    """The same where all channels of a group have the same factors."""
    for n in range(len(groups)):
        _shared_sweeps(code, after(factors, groups[n, 2]), given, x, groups[n, 0], groups[n, 1])


def _loaded(e: Emitter, array: Any, entry: Any) -> list[Any]:
    return [e.load(e.at(array, (entry, _ENTRY), vector * LANES)) for vector in range(VECTORS)]


def _store(e: Emitter, values: list[Any], array: Any, entry: Any) -> None:
    for vector, value in enumerate(values):
        e.store(value, e.at(array, (entry, _ENTRY), vector * LANES))


def _plus_products(e: Emitter, starts: list[Any], array: Any, left: Any, right: Any, count: Any) -> list[Any]:
    """starts + Σ array[left + k] · array[right + k] over k < count."""
    sums = [e.accumulators(2) for _ in starts]
    with e.walk(count, (left, 1), (right, 1)) as places:
        for (straight, crossed), a, b in zip(sums, *(_loaded(e, array, place) for place in places), strict=True):
            e.accumulate(straight, a, b)
            e.accumulate(crossed, a, e.swapped(b))
    return [
        e.builder.fadd(start, e.products(*map(e.builder.load, own))) for start, own in zip(starts, sums, strict=True)
    ]


@vector_function
def _eliminate(e: Emitter, scale: Any, given: Any, done: Any, entry: Any, left: Any, right: Any, count: Any) -> None:
    """done[entry] = scale · given[entry] + Σ done[left + k] · done[right + k] over k < count."""
    starts = [e.add_scaled(None, value, *map(e.splat, scale)) for value in _loaded(e, given, entry)]
    _store(e, _plus_products(e, starts, done, left, right, count), done, entry)


@vector_function
def _finish_row(e: Emitter, scale: Any, given: Any, done: Any, begin: Any, count: Any, ends: Any) -> None:
    """Turns the `count` entries of L D into −L, and adds 1/D. The columns' own 1/D are just before their `ends`."""
    b, pivots, diagonal = e.builder, e.accumulators(VECTORS), e.sum(begin, count)
    with e.walk(count, (begin, 1), (ends, 1)) as (entry, end):
        values, inverses = _loaded(e, done, entry), _loaded(e, done, e.sum(e.word(end), -1))
        factors = [b.fneg(e.add_scaled(None, a, e.real(d), e.imag(d))) for a, d in zip(values, inverses, strict=True)]
        for pivot, value, factor in zip(pivots, values, factors, strict=True):
            b.store(e.add_scaled(b.load(pivot), value, e.real(factor), e.imag(factor)), pivot)
        _store(e, factors, done, entry)
    one, inverses = e.mingled(e.splat(scale[0].type(1.0)), e.zero), []
    for pivot, value in zip(pivots, _loaded(e, given, diagonal), strict=True):
        total = e.add_scaled(b.fadd(one, b.load(pivot)), value, *map(e.splat, scale))
        squares = b.fmul(total, total)
        inverses.append(b.fdiv(e.conjugate(total), b.fadd(squares, e.swapped(squares))))
    _store(e, inverses, done, diagonal)


@compiled
def factorise(first: IntArray, starts: IntArray, scale: complex, matrix: ComplexArray, out: ComplexArray) -> None:
    """1 + scale · matrix = L D Lᵀ, stored as −L and 1/D. The arrays have the shape (groups, entries, channels).

    Row i holds its columns from first[i] to i, at starts[i].
    """
    for group in range(len(matrix)):
        given, done = (after(matrix, group * matrix.shape[1] * _ENTRY), after(out, group * matrix.shape[1] * _ENTRY))
        for i in range(len(first)):
            row = starts[i] - first[i]
            for j in range(first[i], i):
                k = max(first[i], first[j])
                _eliminate(scale, given, done, row + j, row + k, starts[j] - first[j] + k, j - k)
            _finish_row(scale, given, done, starts[i], i - first[i], after(starts, first[i] + 1))
