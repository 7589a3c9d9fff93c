"""Lets compiled code call an engine by address, so that its functions are not compiled again into the caller."""

from __future__ import annotations

from functools import partial
from typing import Any

from numba import typeof, types
from numba.core import cgutils
from numba.extending import intrinsic, is_jitted

Native = tuple[int, tuple[Any, ...], float | None]  # the address, the leading arguments, and an example of the result


def native(function: Any, *arguments: Any) -> Native | None:
    """For a `partial` of a compiled function that returns a float or nothing; None for any other.

    The `arguments` are examples.
    """
    if not (isinstance(function, partial) and is_jitted(function.func)) or function.keywords:
        return None
    kinds = tuple(map(typeof, (*function.args, *arguments)))
    dispatcher: Any = function.func
    dispatcher.compile(kinds)
    code = dispatcher.overloads[kinds]
    result = 0.0 if code.signature.return_type == types.float64 else None
    return code.library.get_pointer_to_function(code.fndesc.llvm_func_name), function.args, result


@intrinsic
def call(typing_context: Any, function: Any, *arguments: Any) -> Any:
    """call(native, *arguments), with arguments of the same types as the examples."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, leading, _ = cgutils.unpack_tuple(builder, values[0])
        kinds = [*function[1], *arguments]
        pointer = builder.inttoptr(address, context.call_conv.get_function_type(function[2], kinds).as_pointer())
        given = [*cgutils.unpack_tuple(builder, leading), *cgutils.unpack_tuple(builder, values[1])]
        return context.call_conv.call_function(builder, pointer, function[2], kinds, given)[1]

    return function[2](function, types.StarArgTuple.from_types(arguments)), generate
