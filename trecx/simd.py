"""Vector instructions for inner loops that numba does not vectorise well itself. Private to the standard plugins.

A function under `vector_function` does not compute: it runs once, and writes LLVM instructions through an `Emitter`.
So Python's `for` and `if` unroll and choose while compiling, and `e.loop`, `e.when` and `e.cases` act at run time.

A vector register has LANES real numbers, its lanes; a complex number takes two neighbouring ones. A chunk is the piece
of an array that fills one register, and a mask picks the lanes that are loaded or stored. A word is an integer in a
table. LLVM lowers the vectors to whatever the processor has.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils, compiler, config
from numba.extending import intrinsic

from trecx import jit


def _lanes() -> int:
    features = config.CPU_FEATURES if config.CPU_FEATURES is not None else binding.get_host_cpu_features().flatten()
    return 8 if "+avx512f" in features else 4


LANES = _lanes()
MASKS_ARE_FREE = LANES == 8


class _OptimisedOnce(compiler.Compiler):  # type: ignore[misc]
    """numba optimises each function, and then twice their module. Our loops need it only once."""

    vectorises = True

    def __init__(self, typing_context: Any, context: Any, library: Any, *arguments: Any) -> None:
        if library is None:
            library = context.codegen().create_library("vector loops")
            library.enable_object_caching()
            library._optimize_functions = lambda module: setattr(module, "data_layout", str(context.target_data))
            library._optimize_final_module = lambda: self._optimise(library._final_module, context.codegen()._tm)
        super().__init__(typing_context, context, library, *arguments)

    def _optimise(self, module: Any, machine: Any) -> None:
        options = binding.create_pipeline_tuning_options(speed_level=2 if self.vectorises else 1)
        options.loop_vectorization = options.loop_unrolling = options.loop_interleaving = self.vectorises
        passes = binding.create_pass_builder(machine, options)
        passes.getModulePassManager().run(module, passes)


class _BarelyOptimised(_OptimisedOnce):
    vectorises = False


# Without reference counting a call costs almost nothing.
_LEAN = {"_nrt": False, "no_cfunc_wrapper": True, "pipeline_class": _OptimisedOnce}
compiled = jit.compiled(**_LEAN)
as_written = jit.compiled(**_LEAN | {"pipeline_class": _BarelyOptimised})  # if all hot loops are vector functions
internal = jit.compiled(**_LEAN, no_cpython_wrapper=True)  # for compiled callers only
inlined = jit.compiled(inline="always")  # for large functions, which would be compiled again with their caller

_DOUBLE, _INT32, INT64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
_VECTOR, _MASK = ir.VectorType(_DOUBLE, LANES), ir.VectorType(ir.IntType(1), LANES)
WORDS, NUMBERS = INT64.as_pointer(), _DOUBLE.as_pointer()
_KEPT: list[Any] = []  # whose machine code is called by address
_LANE_NUMBERS = ir.VectorType(_INT32, LANES)
ZERO = ir.Constant(_VECTOR, [0.0] * LANES)
_ABOVE_SUBNORMAL = ir.Constant(_VECTOR, [1e-18] * LANES)


def _integer(value: Any) -> Any:
    return INT64(value) if isinstance(value, int) else value


class Emitter:
    """The few instructions that the loops need. A term is a value, an int, or a tuple of these to be multiplied."""

    def __init__(self, builder: Any, number: Any = _DOUBLE) -> None:
        """`number` is the type that is computed with."""
        self.builder, self._vector = builder, ir.VectorType(number, LANES)
        self.zero, self._signs = (ir.Constant(self._vector, two * (LANES // 2)) for two in ([0.0, 0.0], [-1.0, 1.0]))

    def narrowed(self, value: Any) -> Any:
        """From double precision. Subnormal numbers would be very slow on some processors."""
        if self._vector == _VECTOR:
            return value
        return self.builder.fptrunc(self.builder.fadd(value, _ABOVE_SUBNORMAL), self._vector)

    def widened(self, value: Any) -> Any:
        """To double precision."""
        return self.builder.fpext(value, _VECTOR)

    def sum(self, *terms: Any) -> Any:
        """The integer Σ terms. Plain numbers are combined here, since each instruction costs time to compile."""
        constant, summands = 0, []
        for term in terms:
            factors = term if isinstance(term, tuple) else (term,)
            number = math.prod(factor for factor in factors if isinstance(factor, int))
            if not (values := [factor for factor in factors if not isinstance(factor, int)]):
                constant += number
            elif number:
                summands.append(reduce(self.builder.mul, values + [INT64(number)] * (number != 1)))
        return reduce(self.builder.add, summands + [INT64(constant)] * bool(constant or not summands))

    def at(self, pointer: Any, *terms: Any) -> Any:
        """pointer + Σ terms."""
        for offset in map(self.sum, terms):
            pointer = pointer if getattr(offset, "constant", None) == 0 else self.builder.gep(pointer, [offset])
        return pointer

    def word(self, pointer: Any, *terms: Any) -> Any:
        """pointer[Σ terms]."""
        return self.builder.load(self.at(pointer, *terms))

    def words(self, pointer: Any, count: int) -> list[Any]:
        """pointer[:count]."""
        return [self.word(pointer, number) for number in range(count)]

    def record(self, record: Any, pointer: Any, *terms: Any) -> Any:
        """The named tuple of words at pointer + Σ terms. LLVM drops the loads of the fields that go unused."""
        return record(*self.words(self.at(pointer, *terms), len(record._fields)))

    def test(self, left: Any, relation: str, right: Any) -> Any:
        """Compares two integers."""
        return self.builder.icmp_signed(relation, left, _integer(right))

    def when(self, left: Any, relation: str, right: Any) -> Any:
        """What is emitted within this context runs if the test holds."""
        return self.builder.if_then(self.test(left, relation, right))

    @contextmanager
    def loop(self, count: Any) -> Iterator[Any]:
        """The loops are short and their bodies long, so unrolling would only slow them and the compiler."""
        b = self.builder
        before, body, after = b.block, b.append_basic_block(), b.append_basic_block()
        b.cbranch(self.test(count, ">", 0), body, after)
        b.position_at_end(body)
        index = b.phi(INT64)
        index.add_incoming(INT64(0), before)
        yield index
        following = b.add(index, INT64(1))
        index.add_incoming(following, b.block)
        hint = b.module.add_metadata(["llvm.loop.unroll.disable"])
        identity = ir.MDValue(b.module, [], str(len(b.module.metadata)))
        identity.operands = (identity, hint)
        b.cbranch(self.test(following, "<", count), body, after).set_metadata("llvm.loop", identity)
        b.position_at_end(after)

    @contextmanager
    def walk(self, count: Any, *ways: tuple[Any, Any]) -> Iterator[list[Any]]:
        """A loop over pointers or numbers, each given as (start, step). Multiplying would need more registers."""
        b, slots = self.builder, [self.variable(_integer(start)) for start, _ in ways]
        steps = [self.sum(step) for _, step in ways]
        with self.loop(count):
            values = [b.load(slot) for slot in slots]
            yield values
            for slot, value, step in zip(slots, values, steps, strict=True):
                b.store(b.add(value, step) if value.type == INT64 else self.at(value, step), slot)

    def cases(self, value: Any, choices: Iterable[int]) -> Iterator[int]:
        """What the caller's loop emits for a choice runs if `value` equals it."""
        b, after = self.builder, self.builder.append_basic_block()
        switch = b.switch(value, after)
        for choice in choices:
            block = b.append_basic_block()
            switch.add_case(INT64(choice), block)
            b.position_at_end(block)
            yield choice
            b.branch(after)
        b.position_at_end(after)

    def _call(self, name: str, result: Any, *arguments: Any) -> Any:
        signature = ir.FunctionType(result, [argument.type for argument in arguments])
        return self.builder.call(cgutils.get_or_insert_function(self.builder.module, signature, name), arguments)

    def call_at(self, address: Any, *arguments: Any) -> None:
        """Calls what `separate_function` has made."""
        signature = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        self.builder.call(self.builder.inttoptr(address, signature.as_pointer()), arguments)

    def load(self, pointer: Any, mask: Any = None) -> Any:
        """Only double precision can be masked."""
        address = self.builder.bitcast(pointer, ir.VectorType(pointer.type.pointee, LANES).as_pointer())
        if mask is None:
            return self.builder.load(address, align=4)
        return self._call(f"llvm.masked.load.v{LANES}f64.p0", _VECTOR, address, _INT32(8), mask, ZERO)

    def store(self, value: Any, pointer: Any, mask: Any = None) -> None:
        """The lanes outside the mask stay as they are."""
        address = self.builder.bitcast(pointer, value.type.as_pointer())
        if mask is None:
            self.builder.store(value, address, align=4)
        else:
            self._call(f"llvm.masked.store.v{LANES}f64.p0", ir.VoidType(), value, address, _INT32(8), mask)

    def stream(self, value: Any, pointer: Any) -> None:
        """A store past the caches, to an aligned address."""
        b = self.builder
        stored = b.store(value, b.bitcast(pointer, value.type.as_pointer()), align=8 * LANES)
        stored.set_metadata("nontemporal", b.module.add_metadata([_INT32(1)]))

    def as_numbers(self, pointer: Any) -> Any:
        """The same address, as one of real numbers."""
        return self.builder.bitcast(pointer, _DOUBLE.as_pointer())

    def prefetch(self, pointer: Any, nearest: bool = False) -> None:
        """Into the second-level cache, or the `nearest`. The address need not be valid."""
        level = _INT32(3 if nearest else 2)
        self._call("llvm.prefetch.p0", ir.VoidType(), self.as_numbers(pointer), _INT32(0), level, _INT32(1))

    def pause(self) -> None:
        """Tells the processor that this loop only waits."""
        if binding.get_process_triple().startswith("x86"):
            self._call("llvm.x86.sse2.pause", ir.VoidType())

    def shuffle(self, value: Any, lane_from: Callable[[int], int]) -> Any:
        """Lane n of the result is lane `lane_from(n)` of the value."""
        return self.builder.shuffle_vector(value, value, _LANE_NUMBERS([lane_from(lane) for lane in range(LANES)]))

    def splat(self, scalar: Any) -> Any:
        """The scalar in all lanes."""
        empty = ir.Constant(ir.VectorType(scalar.type, LANES), ir.Undefined)
        return self.shuffle(self.builder.insert_element(empty, scalar, _INT32(0)), lambda lane: 0)

    def number(self, pointer: Any, *terms: Any) -> Any:
        """One stored number in all lanes."""
        return self.splat(self.word(pointer, *terms))

    def constant(self, value: float) -> Any:
        """The same for a number that is known while compiling."""
        return ir.Constant(self._vector, [value] * LANES)

    def total(self, value: Any) -> Any:
        """The sum over the lanes, as a scalar."""
        for bit in range(LANES.bit_length() - 1):
            value = self.builder.fadd(value, self.shuffle(value, partial(operator.xor, LANES >> bit + 1)))
        return self.builder.extract_element(value, _INT32(0))

    def rounded(self, value: Any) -> Any:
        """To the nearest integers."""
        return self._call(f"llvm.rint.v{LANES}f64", _VECTOR, value)

    def parted(self, first: Any, second: Any) -> list[Any]:
        """The real parts of the complex numbers in two vectors, and their imaginary parts."""
        orders = (_LANE_NUMBERS([*range(part, 2 * LANES, 2)]) for part in range(2))
        return [self.builder.shuffle_vector(first, second, order) for order in orders]

    def two_numbers(self, pointer: Any) -> Any:
        """Two stored numbers in all pairs of lanes."""
        address = self.builder.bitcast(pointer, ir.VectorType(_DOUBLE, 2).as_pointer())
        return self.shuffle(self.builder.load(address, align=8), lambda lane: lane & 1)

    def mask(self, bits: Any) -> Any:
        """The lanes whose bits are set in an integer."""
        return self.builder.bitcast(self.builder.trunc(bits, ir.IntType(LANES)), _MASK)

    def first(self, count: Any) -> Any:
        """The mask of the first `count` lanes."""
        b = self.builder
        count = b.select(self.test(count, "<", LANES), count, INT64(LANES))
        return self.mask(b.sub(b.shl(INT64(1), count), INT64(1)))

    def masks(self, vectors: int, width: Any, masked: bool) -> list[Any]:
        """For `vectors` in a row that cover `width` lanes."""
        last = self.first(self.builder.sub(width, INT64((vectors - 1) * LANES))) if masked else None
        return [None] * (vectors - 1) + [last]

    def fma(self, a: Any, b: Any, c: Any) -> Any:
        """a · b + c."""
        return self._call(f"llvm.fmuladd.v{LANES}{a.type.element.intrinsic_name}", a.type, a, b, c)

    def negated_if(self, value: Any, condition: Any) -> Any:
        """By its sign bits, which leaves the multipliers free."""
        b = self.builder
        bits = self.splat(b.shl(b.zext(condition, INT64), INT64(63)))
        return b.bitcast(b.xor(b.bitcast(value, bits.type), bits), _VECTOR)

    def real(self, value: Any) -> Any:
        """(a, b) → (a, a) in each pair of lanes."""
        return self.shuffle(value, lambda lane: lane & ~1)

    def imag(self, value: Any) -> Any:
        """(a, b) → (b, b)."""
        return self.shuffle(value, lambda lane: lane | 1)

    def swapped(self, value: Any) -> Any:
        """(a, b) → (b, a)."""
        return self.shuffle(value, lambda lane: lane ^ 1)

    def times_i(self, value: Any) -> Any:
        """(a, b) → (−b, a)."""
        return self.builder.fmul(self.swapped(value), self._signs)

    def products(self, straight: Any, crossed: Any) -> Any:
        """Σ a b for complex numbers, from the lane-wise Σ a b and Σ a swapped(b)."""
        orders = ([lane - lane % 2 + part + lane % 2 * LANES for lane in range(LANES)] for part in (0, 1))
        first, second = (self.builder.shuffle_vector(straight, crossed, _LANE_NUMBERS(order)) for order in orders)
        return self.fma(second, self._signs, first)

    def plus_product(self, start: list[Any], a: list[Any], b: list[Any]) -> list[Any]:
        """start + a b, for complex numbers that are each a vector of real and one of imaginary parts."""
        real = self.fma(a[0], b[0], self.fma(self.builder.fneg(a[1]), b[1], start[0]))
        return [real, self.fma(a[0], b[1], self.fma(a[1], b[0], start[1]))]

    def mingled(self, first: Any, second: Any) -> Any:
        """The real parts of the first with the imaginary parts of the second."""
        return self.builder.select(ir.Constant(_MASK, [1, 0] * (LANES // 2)), first, second)

    def conjugate(self, value: Any) -> Any:
        """(a, b) → (a, −b)."""
        return self.builder.fneg(self.builder.fmul(value, self._signs))

    def add_scaled(self, base: Any, value: Any, real: Any, imag: Any) -> Any:
        """base + (real + i imag) · value. The base may be None."""
        straight = self.builder.fmul(value, real) if base is None else self.fma(value, real, base)
        return self.fma(self.swapped(value), self.builder.fmul(imag, self._signs), straight)

    def on_the_stack(self, vectors: Any) -> Any:
        """Room for so many vectors."""
        return self.builder.bitcast(self.builder.alloca(self._vector, vectors), self._vector.element.as_pointer())

    def variable(self, value: Any) -> Any:
        """A place to load from and store to, which LLVM keeps in a register."""
        slot = cgutils.alloca_once(self.builder, value.type)
        self.builder.store(value, slot)
        return slot

    def accumulators(self, count: int) -> list[Any]:
        """Variables for vectors, set to zero, which LLVM keeps in registers."""
        return [self.variable(self.zero) for _ in range(count)]

    def accumulate(self, slot: Any, a: Any, b: Any) -> None:
        """slot += a · b."""
        self.builder.store(self.fma(a, b, self.builder.load(slot)), slot)


def vector_function(emit: Callable[..., None]) -> Any:
    """A function for compiled callers. Arrays reach `emit` as pointers, and complex numbers as (real, imag)."""

    @intrinsic
    def function(typing_context: Any, *arguments: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            emit(Emitter(builder), *_unpacked(context, builder, signature.args[0], values[0]))
            return context.get_dummy_value()

        return types.void(types.StarArgTuple.from_types(arguments)), generate

    return function


def separate_function(name: str, emit: Callable[..., None], kinds: Sequence[Any]) -> int:
    """The address in this process of a vector function with arguments of these kinds, and a `name` of its own.

    Its caller can be compiled without it, so that only those variants of a loop are compiled that are needed.
    """

    @intrinsic
    def defined(typing_context: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            function = ir.Function(builder.module, ir.FunctionType(ir.VoidType(), kinds), name)
            function.linkage, inside = "internal", ir.IRBuilder(function.append_basic_block())
            emit(Emitter(inside), *function.args)
            inside.ret_void()
            return builder.ptrtoint(function, INT64)

        return types.int64(), generate

    def address() -> int:
        return defined()

    address.__qualname__ = name
    _KEPT.append(as_written(address))
    return int(_KEPT[-1]())


@intrinsic
def read(typing_context: Any, record: Any, code: Any, at: Any) -> Any:
    """read(Record, code, at) is Record(*code[at:]), for a named tuple of integers."""
    kind = types.NamedUniTuple(types.int64, len(record.instance_class._fields), record.instance_class)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = Emitter(builder).record(record.instance_class, _unpacked(context, builder, code, values[1]), values[2])
        return context.make_tuple(builder, kind, words)

    return kind(record, code, types.int64), generate


@intrinsic
def after(typing_context: Any, array: Any, offset: Any) -> Any:
    """A pointer to array[offset:], where a complex number counts as two real ones. A slice is slower to compile."""
    if array.layout != "C":
        raise TypeError("the compiled loops need contiguous arrays")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.gep(_unpacked(context, builder, array, values[0]), [values[1]])

    return types.CPointer(getattr(array.dtype, "underlying_float", array.dtype))(array, types.int64), generate


def _unpacked(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        pointer = context.make_array(kind)(context, builder, value).data
        return builder.bitcast(pointer, _DOUBLE.as_pointer()) if kind.dtype == types.complex128 else pointer
    if isinstance(kind, types.Complex):
        return cgutils.unpack_tuple(builder, value, 2)
    if isinstance(kind, types.BaseTuple):
        items = [_unpacked(context, builder, own, builder.extract_value(value, n)) for n, own in enumerate(kind)]
        return kind.instance_class(*items) if isinstance(kind, types.BaseNamedTuple) else items
    return value
