"""A parsed formula with its names looked up, ready to be evaluated on arrays."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trecx.core.errors import InputError, shortened, unknown
from trecx.core.language.algebra import Call, Chain, Name, Node, Number, Power, parse_algebra
from trecx.core.language.derivative import differentiated
from trecx.core.language.functions import Function, power
from trecx.core.language.text import split_top_level

_Evaluator = Callable[[Mapping[str, Any]], Any]
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}


class Scope(Protocol):
    """Where a formula looks up the names that are not its variables."""

    def constant(self, name: str) -> complex | None: ...
    def constant_names(self) -> list[str]: ...
    def function(self, name: str) -> Function: ...
    def file(self, name: str) -> Path: ...


class Formula:
    """Call it with one array or number per variable: `formula(Q=x)`.

    A variable may have the form `name[x]`. `variables` holds those that occur, `kinks` the values of Q at which
    the formula is known not to be analytic, and `tree` the parsed text.
    """

    def __init__(self, source: str | Node, scope: Scope, variables: Collection[str] = ()) -> None:
        self.tree = parse_algebra(source) if isinstance(source, str) else source
        self.variables: set[str] = set()
        self.kinks: set[float] = set()
        self._scope, self._allowed = scope, variables
        self._evaluate = self._compile(self.tree)

    def __call__(self, **values: ArrayLike) -> NDArray[np.complex128]:
        arrays = {name: np.asarray(value, complex) for name, value in values.items()}
        with np.errstate(all="ignore"):
            result = np.asarray(self._evaluate(arrays), complex)
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        return result if result.shape == shape else np.broadcast_to(result, shape).copy()

    def derivative(self, variable: str = "Q") -> Formula:
        """By the rules of calculus. Jumps, and the functions of plugins, are an input error."""
        return Formula(differentiated(self.tree, variable), self._scope, self._allowed)

    def _compile(self, node: Node) -> _Evaluator:
        match node:
            case Number(value):
                return _fixed(value)
            case Name(name):
                return self._name(name)
            case Power(base, exponent):
                lower, upper = self._compile(base), self._compile(exponent)
                return lambda values: power(lower(values), upper(values))
            case Chain(operands):
                return _chained([(sign, self._compile(operand)) for sign, operand in operands])
            case Call():
                return self._call(node)

    def _name(self, name: str) -> _Evaluator:
        if name in self._allowed:
            self.variables.add(name)
            return lambda values: values[name]
        value = self._scope.constant(name)
        if value is None:
            raise unknown("name", name, [*self._allowed, *self._scope.constant_names()])
        return _fixed(value)

    def _call(self, call: Call) -> _Evaluator:
        variable = f"{call.name}[{call.parameters}]"
        if call.arguments is None and (variable in self._allowed or call.parameters == "t"):
            return self._name(variable)
        function = self._scope.function(call.name)
        texts = split_top_level(call.parameters) if call.parameters else []
        nodes = call.arguments or (Name("Q"),)
        for what, given, (least, most) in (
            ("parameters in []", len(texts), function.parameters),
            ("arguments in ()", len(nodes), function.arguments),
        ):
            if not least <= given <= most:
                wanted = least if least == most else f"{least} to {most}"
                raise InputError(f"the function '{call.name}' takes {wanted} {what}, not {given}")
        parameters: list[Any] = [
            self._scope.file(text) if function.reads_file else real_value(text, self._scope) for text in texts
        ]
        if function.kinks and nodes == (Name("Q"),):
            self.kinks.update(function.kinks(*parameters))
        if call.name == "const":
            return _fixed(parameters[0])
        arguments = [self._compile(argument) for argument in nodes]
        return lambda values: function.evaluate(*(np.asarray(a(values), complex) for a in arguments), *parameters)


def _fixed(value: complex) -> _Evaluator:
    number = np.complex128(value)
    return lambda values: number


def _chained(operands: list[tuple[str, _Evaluator]]) -> _Evaluator:
    def evaluate(values: Mapping[str, Any]) -> Any:
        result = operands[0][1](values)
        for sign, operand in operands[1:]:
            other = operand(values)
            if sign == "/" and np.ndim(other) == 0 and other == 0:
                raise InputError("division by zero")
            if sign in "*/" and np.ndim(result) == np.ndim(other) == 0 and result.imag == other.imag == 0:
                result = np.complex128(_OPERATIONS[sign](result.real, other.real))  # keeps -infty free of NaN
            else:
                result = _OPERATIONS[sign](result, other)
        return result

    return evaluate


def constant_value(text: str, scope: Scope) -> complex:
    value = complex(Formula(text, scope)())
    if value != value:
        raise InputError(f"'{shortened(text)}' is not a number")
    return value


def real_value(text: str, scope: Scope) -> float:
    value = constant_value(text, scope)
    if abs(value.imag) > 1e-14 * abs(value.real):
        raise InputError(f"'{shortened(text)}' must be real, but is {value:g}")
    return value.real
