"""Differentiates expression trees."""

from __future__ import annotations

from trecx.core.errors import InputError
from trecx.core.language.algebra import Call, Chain, Name, Node, Number, Power, parse_algebra, walk
from trecx.core.language.text import split_top_level

_ZERO, _ONE = Number(0.0), Number(1.0)

# The derivative of each function by its argument Q; {0}, {1} are the parameters.
_SLOPES = {
    "sqrt": "0.5/sqrt(Q)",
    "log": "1/Q",
    "exp": "exp(Q)",
    "sin": "cos(Q)",
    "cos": "-sin(Q)",
    "tan": "1+tan(Q)^2",
    "tanh": "1-tanh(Q)^2",
    "erf": "exp(-Q*Q)*2/sqrt(pi)",
    "abs": "2*chi[0,infty](Q)-1",
    "pow": "({0})*pow[({0})-1](Q)",
    "const": "0",
    "trunc": "trunc[{0},{1},({2})+1](Q)",
}


def differentiated(node: Node, variable: str) -> Node:
    if not _depends(node, variable):
        return _ZERO
    match node:
        case Chain(operands) if node.is_sum:
            return Chain(tuple((sign, differentiated(operand, variable)) for sign, operand in operands))
        case Chain(operands):
            return Chain((("+", _ZERO), *(_product_term(node, number, variable) for number in range(len(operands)))))
        case Power(base, exponent):
            lowered = Power(base, Chain((("+", exponent), ("-", _ONE))))
            by_base = _product(exponent, lowered, differentiated(base, variable))
            by_exponent = _product(node, Call("log", None, (base,)), differentiated(exponent, variable))
            return Chain((("+", by_base), ("+", by_exponent)))
        case Call(name, parameters, arguments):
            values = split_top_level(parameters) if parameters else []
            if name not in _SLOPES or (name == "trunc" and values[0] == values[1]):
                raise InputError(f"the function '{name}' has no derivative as a formula")
            (argument,) = arguments or (Name("Q"),)
            outer = _substituted(parse_algebra(_SLOPES[name].format(*values, 0)), argument)
            return _product(outer, differentiated(argument, variable))
    return _ONE


def _depends(node: Node, variable: str) -> bool:
    """A function with parameters but no argument acts on Q."""
    return any(
        part == Name(variable) or (variable == "Q" and isinstance(part, Call) and part.arguments is None)
        for part in walk(node)
    )


def _product(*factors: Node) -> Node:
    return _ZERO if _ZERO in factors else Chain(tuple(("*", factor) for factor in factors))


def _product_term(product: Chain, number: int, variable: str) -> tuple[str, Node]:
    """The signed term of the product rule in which one factor is differentiated."""
    (sign, factor), others = product.operands[number], product.operands[:number] + product.operands[number + 1 :]
    if (slope := differentiated(factor, variable)) == _ZERO:
        return "+", _ZERO
    if sign == "*":
        return "+", Chain((("*", slope), *others))
    return "-", Chain((("*", slope), *others, ("/", factor), ("/", factor)))


def _substituted(node: Node, argument: Node) -> Node:
    match node:
        case Name("Q"):
            return argument
        case Chain(operands):
            return Chain(tuple((sign, _substituted(operand, argument)) for sign, operand in operands))
        case Power(base, exponent):
            return Power(_substituted(base, argument), exponent)
        case Call(name, parameters, arguments) if arguments:
            return Call(name, parameters, tuple(_substituted(one, argument) for one in arguments))
    return node
