"""The register-blocked inner loops. Each is a function of one tuple: the arguments of its `emit` after the first."""

from __future__ import annotations

from typing import Any

from numba.core import cgutils

from trecx.core.operators.simd import LANES, ROWS, VECTORS, ZERO, Emitter, vector_function

MIXED_ROWS = LANES


def _tile(vectors: int, masked: bool) -> Any:
    """out[ROWS rows] += weight · phase_row · (real ROWS × columns matrix) @ x, for `width` lanes."""

    def emit(e: Emitter, data: Any, at: Any, columns: Any, x: Any, source: Any, out: Any, target: Any,
             stride: Any, width: Any, weight_real: Any, weight_imag: Any) -> None:  # fmt: skip
        b, masks = e.builder, e.masks(vectors, width, masked)
        sums = [e.accumulators(vectors) for _ in range(ROWS)]
        with cgutils.for_range(b, columns) as column:
            values = [e.load(e.at(x, source, (column.index, stride), v * LANES), masks[v]) for v in range(vectors)]
            for row in range(ROWS):
                entry = e.splat(b.load(e.at(data, at, 2 * ROWS, (column.index, ROWS), row)))
                for slot, value in zip(sums[row], values, strict=True):
                    e.accumulate(slot, entry, value)
        results = []
        for row in range(ROWS):
            real, imag = (b.load(e.at(data, at, 2 * row + part)) for part in (0, 1))
            scale_real = e.splat(b.fsub(b.fmul(real, weight_real), b.fmul(imag, weight_imag)))
            scale_imag = e.splat(b.fadd(b.fmul(real, weight_imag), b.fmul(imag, weight_real)))
            for v, mask in enumerate(masks):
                address = e.at(out, target, (stride, row), v * LANES)
                total = e.add_scaled(e.load(address, mask), b.load(sums[row][v]), scale_real, scale_imag)
                results.append((total, address, mask))
        for result in results:  # last, since a load would wait for a masked store that overlaps it
            e.store(*result)

    return vector_function(emit)


def _mix(rows: int, accumulate: bool, real: bool) -> Any:
    """One vector of channels in `rows` rows: out (+)= scale_row · Σ_entries values · x[shifted channels]."""

    def emit(e: Emitter, code: Any, entries: Any, count: Any, values: Any, at: Any, x: Any, out: Any, place: Any,
             stride: Any, width: Any, data: Any, scales: Any) -> None:  # fmt: skip
        b = e.builder
        real_sums, imag_sums = e.accumulators(rows), e.accumulators(rows)
        with cgutils.for_range(b, count) as entry:
            shift, bits = (b.load(e.at(code, entries, (entry.index, 2), part)) for part in range(2))
            factor = e.load(e.at(values, at, (entry.index, LANES)))
            for row in range(rows):
                value = e.load(e.at(x, place, (stride, row), shift), e.mask(bits))
                e.accumulate(real_sums[row], e.real(factor), value)
                if not real:
                    e.accumulate(imag_sums[row], e.imag(factor), value)
        mask, results = e.first(width), []
        for row in range(rows):
            total = b.load(real_sums[row]) if real else e.plus_i_times(b.load(real_sums[row]), b.load(imag_sums[row]))
            address = e.at(out, place, (stride, row))
            if accumulate:
                scale = (e.splat(b.load(e.at(data, scales, 2 * row + part))) for part in (0, 1))
                total = e.add_scaled(e.load(address, mask), total, *scale)
            results.append((total, address, mask))
        for result in results:
            e.store(*result)

    return vector_function(emit)


def _multiply(accumulate: bool, masked: bool) -> Any:
    """One vector of out (+)= weight · values · x."""

    def emit(e: Emitter, values: Any, x: Any, out: Any, at: Any, width: Any, real: Any, imag: Any) -> None:
        mask = e.first(width) if masked else None
        factor = e.load(e.at(values, at), mask)
        product = e.add_scaled(ZERO, e.load(e.at(x, at), mask), e.real(factor), e.imag(factor))
        base = e.load(e.at(out, at), mask) if accumulate else ZERO
        e.store(e.add_scaled(base, product, e.splat(real), e.splat(imag)), e.at(out, at), mask)

    return vector_function(emit)


def _remove(
    e: Emitter, data: Any, left: Any, right: Any, rows: Any, x: Any, start: Any, stride: Any, width: Any
) -> None:
    """x -= Σ r (l · x) for ROWS pairs of vectors, with other vectors in each complex lane."""
    b, mask = e.builder, e.first(width)
    straight, crossed = e.accumulators(ROWS), e.accumulators(ROWS)
    with cgutils.for_range(b, rows) as row:
        value = e.load(e.at(x, start, (row.index, stride)), mask)
        for pair in range(ROWS):
            vector = e.load(e.at(data, left, (row.index, ROWS * LANES), pair * LANES))
            e.accumulate(straight[pair], vector, value)
            e.accumulate(crossed[pair], vector, e.swapped(value))
    overlaps = [b.fneg(e.products(b.load(s), b.load(c))) for s, c in zip(straight, crossed, strict=True)]
    with cgutils.for_range(b, rows) as row:
        address = e.at(x, start, (row.index, stride))
        real, imag = e.load(address, mask), ZERO
        for pair, overlap in enumerate(overlaps):
            vector = e.load(e.at(data, right, (row.index, ROWS * LANES), pair * LANES))
            real, imag = e.fma(vector, e.real(overlap), real), e.fma(vector, e.imag(overlap), imag)
        e.store(e.plus_i_times(real, imag), address, mask)


def _remove_real(
    e: Emitter, data: Any, left: Any, right: Any, rows: Any, x: Any, start: Any, stride: Any, width: Any
) -> None:
    """The same for twice as many real vectors, stored as real and imaginary parts."""
    b, mask = e.builder, e.first(width)

    def vectors(at: Any, row: Any) -> list[Any]:
        pairs = (e.load(e.at(data, at, (row, ROWS * LANES), pair * LANES)) for pair in range(ROWS))
        return [part(pair) for pair in pairs for part in (e.real, e.imag)]

    sums = e.accumulators(2 * ROWS)
    with cgutils.for_range(b, rows) as row:
        value = e.load(e.at(x, start, (row.index, stride)), mask)
        for slot, vector in zip(sums, vectors(left, row.index), strict=True):
            e.accumulate(slot, vector, value)
    overlaps = [b.fneg(b.load(slot)) for slot in sums]
    with cgutils.for_range(b, rows) as row:
        address = e.at(x, start, (row.index, stride))
        halves = [e.load(address, mask), ZERO]  # two chains of dependent additions
        for number, vector in enumerate(vectors(right, row.index)):
            halves[number % 2] = e.fma(vector, overlaps[number], halves[number % 2])
        e.store(b.fadd(*halves), address, mask)


def _substitute(vectors: int) -> Any:
    """One row of a triangular solve: x[target] = Σ_entries factor · x[row], with other factors in each lane."""

    def emit(e: Emitter, table: Any, first: Any, count: Any, data: Any, base: Any, x: Any, lane: Any, target: Any,
             width: Any) -> None:  # fmt: skip
        b, masks = e.builder, e.masks(vectors, width, True)
        straight, crossed = e.accumulators(vectors), e.accumulators(vectors)
        with cgutils.for_range(b, count) as entry:
            source, at = (b.load(e.at(table, (first, 2), (entry.index, 2), part)) for part in range(2))
            for v, mask in enumerate(masks):
                value, factor = e.load(e.at(x, lane, source, v * LANES), mask), e.load(e.at(data, base, at, v * LANES))
                e.accumulate(straight[v], factor, value)
                e.accumulate(crossed[v], factor, e.swapped(value))
        for v, mask in enumerate(masks):
            e.store(e.products(b.load(straight[v]), b.load(crossed[v])), e.at(x, lane, target, v * LANES), mask)

    return vector_function(emit)


full_tile = _tile(VECTORS, masked=False)
tile_of_1, tile_of_2, tile_of_3, tile_of_4 = (_tile(vectors, masked=True) for vectors in (1, 2, 3, 4))
mix_row, add_mixed_row = (_mix(1, accumulate, real=False) for accumulate in (False, True))
mix_rows, add_mixed_rows = (_mix(MIXED_ROWS, accumulate, real=False) for accumulate in (False, True))
mix_real_rows, add_real_mixed_rows = (_mix(MIXED_ROWS, accumulate, real=True) for accumulate in (False, True))
multiply, add_product = (_multiply(accumulate, masked=False) for accumulate in (False, True))
multiply_rest, add_product_rest = (_multiply(accumulate, masked=True) for accumulate in (False, True))
remove_vectors, remove_real_vectors = vector_function(_remove), vector_function(_remove_real)
substitute_1, substitute_2, substitute_3, substitute_4 = (_substitute(vectors) for vectors in (1, 2, 3, 4))
