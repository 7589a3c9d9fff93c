"""Parses formulas into plain expression trees. Nothing here runs user text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from trecx.core.errors import InputError, shortened

MAX_NESTING = 50

_TOKEN = re.compile(r"\s*(?:((?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?)|([A-Za-z_]\w*)|(\*\*|\S))", re.ASCII)
_ADVICE = {
    **dict.fromkeys(")]", ""),
    **dict.fromkeys("#!%", " (a comment needs a line of its own, and 1 % is 0.01)"),
    **dict.fromkeys("'`\u00b4", " (quote a whole value, as '...')"),
    ",": " (the decimal mark is a point)",
    ";": " (commas separate values)",
}


@dataclass(frozen=True)
class Number:
    value: complex


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Call:
    """name[parameters](arguments). The parameters stay text, since some name a file or a variable."""

    name: str
    parameters: str | None
    arguments: tuple[Node, ...] | None


@dataclass(frozen=True)
class Chain:
    """A sum (signs + and -) or a product (signs * and /), flat so that a long one is not a deep one."""

    operands: tuple[tuple[str, Node], ...]

    @property
    def is_sum(self) -> bool:
        return self.operands[0][0] in "+-"


@dataclass(frozen=True)
class Power:
    base: Node
    exponent: Node


Node = Number | Name | Call | Chain | Power


def parse_algebra(text: str) -> Node:
    if max(accumulate((mark in "([") - (mark in ")]") for mark in text), default=0) > MAX_NESTING:
        raise InputError(f"brackets are nested deeper than the limit of {MAX_NESTING}")
    parser = _Parser(text)
    node = parser.sum(0)
    if parser.token:
        advice = _ADVICE.get(parser.token, " (a product needs a '*', and a unit a blank before it)")
        raise parser.error(f"unexpected '{parser.token}'{advice}")
    return node


def walk(node: Node) -> Iterator[Node]:
    yield node
    match node:
        case Call(arguments=arguments):
            children = list(arguments or ())
        case Chain(operands=operands):
            children = [operand for _, operand in operands]
        case Power(base=base, exponent=exponent):
            children = [base, exponent]
        case _:
            children = []
    for child in children:
        yield from walk(child)


def closing_bracket(text: str, start: int) -> int:
    """The position of the bracket that closes the one at `start`."""
    opener = text[start]
    closer = {"(": ")", "[": "]", "{": "}", "<": ">"}[opener]
    depth = 0
    for position in range(start, len(text)):
        depth += (text[position] == opener) - (text[position] == closer)
        if depth > MAX_NESTING:
            raise InputError(f"brackets are nested deeper than the limit of {MAX_NESTING}")
        if depth == 0:
            return position
    raise InputError(f"'{opener}' is never closed by '{closer}' in '{shortened(text)}'")


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.end = 0
        self.advance()

    def advance(self) -> None:
        match = _TOKEN.match(self.text, self.end)
        self.token = match[0].strip() if match else ""
        self.is_number = bool(match and match[1])
        self.is_name = bool(match and match[2])
        self.end = match.end() if match else len(self.text)

    def take(self) -> str:
        token = self.token
        self.advance()
        return token

    def error(self, cause: str) -> InputError:
        return InputError(f"{cause} in the formula '{shortened(self.text)}'")

    def sum(self, depth: int) -> Node:
        operands = [("+", self.product(depth))]
        while self.token in ("+", "-"):
            operands.append((self.take(), self.product(depth)))
        return Chain(tuple(operands)) if len(operands) > 1 else operands[0][1]

    def product(self, depth: int) -> Node:
        operands = [("*", self.signed(depth))]
        while self.token in ("*", "/"):
            operands.append((self.take(), self.signed(depth)))
        return Chain(tuple(operands)) if len(operands) > 1 else operands[0][1]

    def signed(self, depth: int) -> Node:
        if depth > MAX_NESTING:
            raise self.error(f"nesting deeper than the limit of {MAX_NESTING}")
        negative = False
        while self.token in ("+", "-"):
            negative ^= self.take() == "-"
        node = self.atom(depth)
        if self.token in ("^", "**"):
            self.advance()
            node = Power(node, self.signed(depth + 1))
        return Chain((("*", Number(-1.0)), ("*", node))) if negative else node

    def atom(self, depth: int) -> Node:
        if self.is_number:
            return Number(float(self.take().lower().replace("d", "e")))
        if self.token == "(":
            inner = self.arguments(depth)
            if len(inner) > 1:
                raise self.error("unexpected ',' (the decimal mark is a point)")
            return inner[0]
        if not self.is_name:
            found = f"unexpected '{self.token}'{_ADVICE.get(self.token, '')}"
            raise self.error(found if self.token else "a number or name is missing at the end")
        name, parameters = self.take(), None
        if self.token == "[":
            close = closing_bracket(self.text, self.end - 1)
            parameters, self.end = self.text[self.end : close].strip(), close + 1
            self.advance()
        arguments = self.arguments(depth) if self.token == "(" else None
        return Name(name) if parameters is None and arguments is None else Call(name, parameters, arguments)

    def arguments(self, depth: int) -> tuple[Node, ...]:
        arguments: list[Node] = []
        while self.token == ("," if arguments else "("):
            self.advance()
            arguments.append(self.sum(depth + 1))
        if self.token != ")":
            raise self.error(f"expected ')' but found '{self.token}'" if self.token else "')' is missing")
        self.advance()
        return tuple(arguments)
