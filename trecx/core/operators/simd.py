"""Vector instructions for inner loops that numba does not vectorise well itself.

Arrays are passed as float64 with element offsets; a complex number is two neighbouring lanes. LLVM lowers the vectors
to whatever the processor has.
numba's disk cache does not notice changes here or in loops.py: delete __pycache__/kernels.* after editing them.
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

_DOUBLE, _INT32, INT64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
_VECTOR, _MASK = ir.VectorType(_DOUBLE, LANES), ir.VectorType(ir.IntType(1), LANES)
ZERO = ir.Constant(_VECTOR, [0.0] * LANES)
_SIGNS = ir.Constant(_VECTOR, [-1.0, 1.0] * (LANES // 2))


class Emitter:
    """The few vector instructions that the loops need."""

    def __init__(self, builder: Any) -> None:
        self.builder = builder

    def at(self, pointer: Any, *terms: Any) -> Any:
        """pointer + Σ terms; a term is a value, an int, or a tuple to be multiplied."""
        for term in terms:
            offset = INT64(1)
            for factor in term if isinstance(term, tuple) else (term,):
                offset = self.builder.mul(offset, INT64(factor) if isinstance(factor, int) else factor)
            pointer = self.builder.gep(pointer, [offset])
        return pointer

    def _call(self, name: str, result: Any, *arguments: Any) -> Any:
        signature = ir.FunctionType(result, [argument.type for argument in arguments])
        return self.builder.call(cgutils.get_or_insert_function(self.builder.module, signature, name), arguments)

    def load(self, pointer: Any, mask: Any = None) -> Any:
        address = self.builder.bitcast(pointer, _VECTOR.as_pointer())
        if mask is None:
            return self.builder.load(address, align=8)
        return self._call(f"llvm.masked.load.v{LANES}f64.p0", _VECTOR, address, _INT32(8), mask, ZERO)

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

    def mask(self, bits: Any) -> Any:
        return self.builder.bitcast(self.builder.trunc(bits, ir.IntType(LANES)), _MASK)

    def first(self, count: Any) -> Any:
        """The mask of the first `count` lanes."""
        b = self.builder
        count = b.select(b.icmp_signed("<", count, INT64(LANES)), count, INT64(LANES))
        return self.mask(b.sub(b.shl(INT64(1), count), INT64(1)))

    def masks(self, vectors: int, width: Any, masked: bool) -> list[Any]:
        """For `vectors` in a row that cover `width` lanes."""
        last = self.first(self.builder.sub(width, INT64((vectors - 1) * LANES))) if masked else None
        return [None] * (vectors - 1) + [last]

    def fma(self, a: Any, b: Any, c: Any) -> Any:
        return self._call(f"llvm.fmuladd.v{LANES}f64", _VECTOR, a, b, c)

    def real(self, value: Any) -> Any:
        return self.shuffle(value, lambda lane: lane & ~1)

    def imag(self, value: Any) -> Any:
        return self.shuffle(value, lambda lane: lane | 1)

    def swapped(self, value: Any) -> Any:
        return self.shuffle(value, lambda lane: lane ^ 1)

    def plus_i_times(self, a: Any, b: Any) -> Any:
        return self.fma(self.swapped(b), _SIGNS, a)

    def products(self, straight: Any, crossed: Any) -> Any:
        """Σ a b for complex numbers, from the lane-wise Σ a b and Σ a swapped(b)."""
        real = self.builder.fsub(straight, self.swapped(straight))
        imag = self.builder.fadd(crossed, self.swapped(crossed))
        return self.builder.select(ir.Constant(_MASK, [1, 0] * (LANES // 2)), real, imag)

    def add_scaled(self, base: Any, value: Any, real: Any, imag: Any) -> Any:
        """base + (real + i imag) · value."""
        return self.fma(self.swapped(value), self.builder.fmul(imag, _SIGNS), self.fma(value, real, base))

    def accumulators(self, count: int) -> list[Any]:
        return [cgutils.alloca_once_value(self.builder, ZERO) for _ in range(count)]

    def accumulate(self, slot: Any, a: Any, b: Any) -> None:
        self.builder.store(self.fma(a, b, self.builder.load(slot)), slot)


def vector_function(emit: Callable[..., None]) -> Any:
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
