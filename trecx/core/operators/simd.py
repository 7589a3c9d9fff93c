"""Register-blocked inner loops, written as LLVM vector code because numba does not vectorise them well itself.

Arrays are passed as float64 with element offsets; a complex number is two neighbouring lanes. LLVM lowers the vectors
to whatever the processor has. numba's disk cache does not notice changes here: delete kernels*.nb? after editing.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils, config
from numba.extending import intrinsic


def _lanes() -> int:
    features = config.CPU_FEATURES if config.CPU_FEATURES is not None else binding.get_host_cpu_features().flatten()
    return 8 if "+avx512f" in features else 4


LANES = _lanes()
ROWS = 4
VECTORS = LANES // 2  # ROWS × VECTORS accumulators fill half of the vector registers

_DOUBLE, _INT32, _INT64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
_VECTOR, _MASK = ir.VectorType(_DOUBLE, LANES), ir.VectorType(ir.IntType(1), LANES)
_ZERO = ir.Constant(_VECTOR, [0.0] * LANES)


class Emitter:
    """The few vector instructions that the loops need."""

    def __init__(self, builder: Any) -> None:
        self.builder = builder

    def at(self, pointer: Any, *terms: Any) -> Any:
        """pointer + Σ terms; a term is a value, an int, or a tuple to be multiplied."""
        for term in terms:
            offset = _INT64(1)
            for factor in term if isinstance(term, tuple) else (term,):
                offset = self.builder.mul(offset, _INT64(factor) if isinstance(factor, int) else factor)
            pointer = self.builder.gep(pointer, [offset])
        return pointer

    def _call(self, name: str, result: Any, *arguments: Any) -> Any:
        signature = ir.FunctionType(result, [argument.type for argument in arguments])
        return self.builder.call(cgutils.get_or_insert_function(self.builder.module, signature, name), arguments)

    def load(self, pointer: Any, mask: Any = None) -> Any:
        address = self.builder.bitcast(pointer, _VECTOR.as_pointer())
        if mask is None:
            return self.builder.load(address, align=8)
        return self._call(f"llvm.masked.load.v{LANES}f64.p0", _VECTOR, address, _INT32(8), mask, _ZERO)

    def store(self, value: Any, pointer: Any, mask: Any = None) -> None:
        address = self.builder.bitcast(pointer, _VECTOR.as_pointer())
        if mask is None:
            self.builder.store(value, address, align=8)
        else:
            self._call(f"llvm.masked.store.v{LANES}f64.p0", ir.VoidType(), value, address, _INT32(8), mask)

    def shuffle(self, value: Any, lane_from: Callable[[int], int]) -> Any:
        order = ir.Constant(ir.VectorType(_INT32, LANES), [lane_from(lane) for lane in range(LANES)])
        return self.builder.shuffle_vector(value, value, order)

    def splat(self, scalar: Any) -> Any:
        empty = ir.Constant(ir.VectorType(scalar.type, LANES), ir.Undefined)
        return self.shuffle(self.builder.insert_element(empty, scalar, _INT32(0)), lambda lane: 0)

    def mask(self, begin: Any, end: Any) -> Any:
        lanes = ir.Constant(ir.VectorType(_INT64, LANES), list(range(LANES)))
        compare = self.builder.icmp_signed
        return self.builder.and_(compare(">=", lanes, self.splat(begin)), compare("<", lanes, self.splat(end)))

    def fma(self, a: Any, b: Any, c: Any) -> Any:
        return self._call(f"llvm.fmuladd.v{LANES}f64", _VECTOR, a, b, c)

    def real(self, value: Any) -> Any:
        return self.shuffle(value, lambda lane: lane & ~1)

    def imag(self, value: Any) -> Any:
        return self.shuffle(value, lambda lane: lane | 1)

    def plus_i_times(self, a: Any, b: Any) -> Any:
        return self.fma(self.shuffle(b, lambda lane: lane ^ 1), ir.Constant(_VECTOR, [-1.0, 1.0] * (LANES // 2)), a)

    def add_scaled(self, base: Any, value: Any, real: Any, imag: Any) -> Any:
        """base + (real + i imag) · value."""
        return self.plus_i_times(self.fma(value, real, base), self.builder.fmul(value, imag))

    def accumulators(self, count: int) -> list[Any]:
        return [cgutils.alloca_once_value(self.builder, _ZERO) for _ in range(count)]

    def accumulate(self, slot: Any, a: Any, b: Any) -> None:
        self.builder.store(self.fma(a, b, self.builder.load(slot)), slot)


def _compiled(emit: Callable[..., None]) -> Any:
    """A numba function of one tuple, whose arrays reach `emit` as pointers."""

    @intrinsic
    def function(typing_context: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            unpacked = [
                context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
                for kind, value in zip(signature.args[0], cgutils.unpack_tuple(builder, values[0]), strict=True)
            ]
            emit(Emitter(builder), *unpacked)
            return context.get_dummy_value()

        return types.void(arguments), generate

    return function


def _tile(vectors: int, masked: bool) -> Any:
    """out[ROWS rows] += weight · phase_row · (real ROWS × columns matrix) @ x, for `width` lanes."""

    def emit(e: Emitter, data: Any, at: Any, columns: Any, x: Any, source: Any, out: Any, target: Any,
             stride: Any, width: Any, weight_real: Any, weight_imag: Any) -> None:  # fmt: skip
        b = e.builder
        masks = [None] * (vectors - 1) + [
            e.mask(_INT64(0), b.sub(width, _INT64((vectors - 1) * LANES))) if masked else None
        ]
        sums = [e.accumulators(vectors) for _ in range(ROWS)]
        with cgutils.for_range(b, columns) as column:
            values = [e.load(e.at(x, source, (column.index, stride), v * LANES), masks[v]) for v in range(vectors)]
            for row in range(ROWS):
                entry = e.splat(b.load(e.at(data, at, 2 * ROWS, (column.index, ROWS), row)))
                for slot, value in zip(sums[row], values, strict=True):
                    e.accumulate(slot, entry, value)
        for row in range(ROWS):
            real, imag = (b.load(e.at(data, at, 2 * row + part)) for part in (0, 1))
            scale_real = e.splat(b.fsub(b.fmul(real, weight_real), b.fmul(imag, weight_imag)))
            scale_imag = e.splat(b.fadd(b.fmul(real, weight_imag), b.fmul(imag, weight_real)))
            for v in range(vectors):
                address = e.at(out, target, (stride, row), v * LANES)
                total = e.add_scaled(e.load(address, masks[v]), b.load(sums[row][v]), scale_real, scale_imag)
                e.store(total, address, masks[v])

    return _compiled(emit)


def _mix(rows: int, accumulate: bool) -> Any:
    """One vector of channels in `rows` rows: out (+)= scale_row · Σ_entries values · x[shifted channels]."""

    def emit(e: Emitter, code: Any, entries: Any, count: Any, values: Any, at: Any, x: Any, source: Any, out: Any,
             target: Any, stride: Any, width: Any, data: Any, scales: Any) -> None:  # fmt: skip
        b = e.builder
        real_sums, imag_sums = e.accumulators(rows), e.accumulators(rows)
        with cgutils.for_range(b, count) as entry:
            shift, begin, end = (b.load(e.at(code, entries, (entry.index, 3), part)) for part in range(3))
            mask, factor = e.mask(begin, end), e.load(e.at(values, at, (entry.index, LANES)))
            for row in range(rows):
                value = e.load(e.at(x, source, (stride, row), shift), mask)
                e.accumulate(real_sums[row], e.real(factor), value)
                e.accumulate(imag_sums[row], e.imag(factor), value)
        mask = e.mask(_INT64(0), width)
        for row in range(rows):
            total = e.plus_i_times(b.load(real_sums[row]), b.load(imag_sums[row]))
            address = e.at(out, target, (stride, row))
            if accumulate:
                real, imag = (e.splat(b.load(e.at(data, scales, 2 * row + part))) for part in (0, 1))
                total = e.add_scaled(e.load(address, mask), total, real, imag)
            e.store(total, address, mask)

    return _compiled(emit)


def _remove(
    e: Emitter, data: Any, left: Any, right: Any, rows: Any, x: Any, start: Any, stride: Any, width: Any
) -> None:
    """x -= Σ r (l · x) for ROWS pairs of vectors, with other vectors in each complex lane."""
    b = e.builder
    mask = e.mask(_INT64(0), width)
    real_sums, imag_sums = e.accumulators(ROWS), e.accumulators(ROWS)
    with cgutils.for_range(b, rows) as row:
        value = e.load(e.at(x, start, (row.index, stride)), mask)
        for pair in range(ROWS):
            vector = e.load(e.at(data, left, (row.index, ROWS * LANES), pair * LANES))
            e.accumulate(real_sums[pair], vector, e.real(value))
            e.accumulate(imag_sums[pair], vector, e.imag(value))
    overlaps = [
        b.fneg(e.plus_i_times(b.load(real), b.load(imag))) for real, imag in zip(real_sums, imag_sums, strict=True)
    ]
    with cgutils.for_range(b, rows) as row:
        address = e.at(x, start, (row.index, stride))
        real, imag = e.load(address, mask), _ZERO
        for pair, overlap in enumerate(overlaps):
            vector = e.load(e.at(data, right, (row.index, ROWS * LANES), pair * LANES))
            real, imag = e.fma(vector, e.real(overlap), real), e.fma(vector, e.imag(overlap), imag)
        e.store(e.plus_i_times(real, imag), address, mask)


full_tile = _tile(VECTORS, masked=False)
tile_of_1, tile_of_2, tile_of_3, tile_of_4 = (_tile(vectors, masked=True) for vectors in (1, 2, 3, 4))
mix_rows, mix_row = _mix(ROWS, accumulate=False), _mix(1, accumulate=False)
add_mixed_rows, add_mixed_row = _mix(ROWS, accumulate=True), _mix(1, accumulate=True)
remove_vectors = _compiled(_remove)
