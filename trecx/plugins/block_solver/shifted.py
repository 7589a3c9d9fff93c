"""Solves (H − E) x = b at many energies, for a symmetric H whose rows are short.

It is Gauss's elimination without pivoting, with an energy in each lane of a vector. A complex number is two vectors.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from trecx.core import Array, ComplexArray, IntArray, RealArray, Sparse, aligned
from trecx.simd import LANES, Emitter, after, as_written, vector_function

_NUMBER = 2 * LANES


def shifted_solutions(matrix: Sparse, energies: Array, sources: Array, rows: IntArray | None = None) -> ComplexArray:
    """x, of shape (energies, rows) for one source, and with a further axis for several columns of them.

    Only the increasing `rows` are returned, if they are given. Late ones are cheaper.
    """
    size, entries = len(sources), matrix.tocoo()
    upper, last = entries.col >= entries.row, np.arange(size, dtype=entries.row.dtype)
    np.maximum.at(last, entries.row, entries.col)
    starts = np.append(0, np.cumsum(np.maximum.accumulate(last) + 1 - np.arange(size)))
    given = np.zeros(starts[-1] + sources.size, complex)
    given[(starts[entries.row] + entries.col - entries.row)[upper]] = entries.data[upper]
    given[starts[-1] :] = sources.ravel()
    rows, columns = np.arange(size) if rows is None else np.array(rows, np.int64), sources.size // size
    padded = np.resize(np.asarray(energies, complex), (-(-len(energies) // LANES), LANES))
    found = np.empty((len(padded), len(rows), columns, 2, LANES))
    _solve_all(starts, given, np.hstack([padded.real, padded.imag]), rows, aligned(len(given) * _NUMBER), found)
    solutions = np.ascontiguousarray(found.transpose(0, 4, 1, 2, 3)).view(complex)
    return solutions.reshape(-1, len(rows), *sources.shape[1:])[: len(energies)]


def _load(e: Emitter, address: Any) -> list[Any]:
    return [e.load(address), e.load(e.at(address, LANES))]


def _store(e: Emitter, parts: list[Any], address: Any) -> None:
    for number, part in enumerate(parts):
        e.store(part, e.at(address, number * LANES))


def _subtract(e: Emitter, factor: list[Any], source: Any, target: Any, count: Any) -> None:
    """target[:count] −= factor · source[:count]."""
    negative = [*map(e.builder.fneg, factor)]
    with e.walk(count, (source, _NUMBER), (target, _NUMBER)) as (one, other):
        _store(e, e.plus_product(_load(e, other), negative, _load(e, one)), other)


@vector_function
def _solve(e: Emitter, starts: Any, given: Any, energy: Any, rows: Any, sizes: Any, work: Any, out: Any) -> None:
    """Row i has its entries from the diagonal on at `starts[i]`. The sources follow on the matrix, and become x."""
    b, (size, columns, wanted), zero = e.builder, sizes, [e.zero] * 2
    x, stride = e.at(work, (e.word(starts, size), _NUMBER)), e.sum((columns, _NUMBER))
    with e.walk(e.sum(e.word(starts, size), (size, columns)), (given, 2), (work, _NUMBER)) as (number, target):
        _store(e, [e.number(number), e.number(number, 1)], target)
    with e.walk(size, (starts, 1), (x, stride)) as (start, own):
        row, later = e.at(work, (e.word(start), _NUMBER)), e.sum(e.word(start, 1), (e.word(start), -1), -1)
        real, imag = map(b.fsub, _load(e, row), _load(e, energy))
        scale = b.fdiv(e.constant(1.0), e.fma(real, real, b.fmul(imag, imag)))
        inverse = [b.fmul(real, scale), b.fneg(b.fmul(imag, scale))]
        ways = (later, -1), (e.at(row, _NUMBER), _NUMBER), (e.at(start, 1), 1), (e.at(own, stride), stride)
        with e.walk(later, *ways) as (count, entry, other_start, other):
            factor = e.plus_product(zero, _load(e, entry), inverse)
            _subtract(e, factor, entry, e.at(work, (e.word(other_start), _NUMBER)), count)
            _subtract(e, factor, own, other, columns)
            _store(e, factor, entry)
        with e.walk(columns, (own, _NUMBER)) as (value,):
            _store(e, e.plus_product(zero, _load(e, value), inverse), value)
    upwards = (e.at(starts, size, -1), -1), (e.at(x, (e.sum(size, -1), stride)), (stride, -1))
    with e.walk(b.sub(size, e.word(rows)), *upwards) as (start, own):
        row, later = e.at(work, (e.word(start), _NUMBER)), e.sum(e.word(start, 1), (e.word(start), -1), -1)
        with e.walk(later, (e.at(row, _NUMBER), _NUMBER), (e.at(own, stride), stride)) as (entry, other):
            _subtract(e, _load(e, entry), other, own, columns)
    with e.walk(wanted, (rows, 1), (out, stride)) as (row, target):
        solved = e.at(x, (e.word(row), stride))
        with e.walk(columns, (solved, _NUMBER), (target, _NUMBER)) as (one, other):
            _store(e, _load(e, one), other)


@as_written
def _solve_all(
    starts: IntArray, given: ComplexArray, energies: RealArray, rows: IntArray, work: RealArray, out: RealArray
) -> None:
    sizes = len(starts) - 1, out.shape[2], len(rows)
    for n in range(len(energies)):
        _solve(starts, given, after(energies, n * _NUMBER), rows, sizes, work, after(out, n * (out.size // len(out))))
