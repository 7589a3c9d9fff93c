"""Lets compiled code call an engine by address, so that its functions are not compiled again into the caller."""

from __future__ import annotations

from functools import partial
from typing import Any

from numba import typeof, types
from numba.core import cgutils
from numba.extending import intrinsic, is_jitted

Native = tuple[int, tuple[Any, ...]]  # the address, and the leading arguments


def native(function: Any, *arguments: Any) -> Native | None:
    """For a `partial` of a compiled function without a result; None for any other. The `arguments` are examples."""
    if not (isinstance(function, partial) and is_jitted(function.func)) or function.keywords:
        return None
    kinds = tuple(map(typeof, (*function.args, *arguments)))
    function.func.compile(kinds)
    code = function.func.overloads[kinds]
    if code.signature.return_type != types.none:
        return None
    return code.library.get_pointer_to_function(code.fndesc.llvm_func_name), function.args


@intrinsic
def call(typing_context: Any, function: Any, *arguments: Any) -> Any:
    """call(native, *arguments), with arguments of the same types as the examples."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, leading = cgutils.unpack_tuple(builder, values[0])
        kinds = [*function[1], *arguments]
        pointer = builder.inttoptr(address, context.call_conv.get_function_type(types.none, kinds).as_pointer())
        given = [*cgutils.unpack_tuple(builder, leading), *cgutils.unpack_tuple(builder, values[1])]
        context.call_conv.call_function(builder, pointer, types.none, kinds, given)
        return context.get_dummy_value()

    return types.void(function, types.StarArgTuple.from_types(arguments)), generate
