"""From parsed terms to floors: assigns factors to axes, expands shorthands, and asks plugins for what they claim."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from trecx.core.errors import InputError, shortened, unknown
from trecx.core.language.algebra import Node
from trecx.core.language.operator_grammar import Factor, Term, parse_operator
from trecx.core.operators.floors import OperatorFloor
from trecx.core.operators.products import Products
from trecx.core.registry import clash

MAX_SHORTHAND_DEPTH = 8

_NAME_AND_ARGUMENT = re.compile(r"(\{[^}]*\}|\w*)[:@]?(.*)", re.DOTALL)


@dataclass(frozen=True)
class OperatorRequest:
    """A term that a plugin is to build. It may take its matrix elements, and the problem, from `products`.

    `axes` are those that the plugin's factor stands for and `argument` is the text after its name.
    `factors` has the text of every <...> in the term, by axis.
    """

    products: Products
    axes: tuple[str, ...]
    argument: str
    factors: Mapping[str, str]


Build = Callable[[str | None, OperatorRequest], list[OperatorFloor]]


def assemble(term: Term, products: Products, build: Build) -> Iterator[tuple[tuple[Node, ...], OperatorFloor]]:
    """The floors of one term, each with its scalar factors. `build` gets each product that the term expands to."""
    for scalars, special, request in _expanded(term, products.sector.names, {}, products, 0):
        yield from ((scalars, floor) for floor in build(special, request))


def build_product(special: str | None, request: OperatorRequest) -> list[OperatorFloor]:
    if special is None:
        return _product(request.factors, request.products)
    return list(request.products.problem.registry.get("special operator", special)(request))


def _expanded(
    term: Term, axes: Sequence[str], outer: Mapping[str, str], products: Products, depth: int
) -> Iterator[tuple[tuple[Node, ...], str | None, OperatorRequest]]:
    explicit, wide, rest = _assigned(term.factors, axes)
    factors = {**outer, **explicit}
    if wide is None:
        yield term.scalars, None, OperatorRequest(products, (), "", factors)
        return
    name, argument = _split(wide.text)
    if wide.kind == "special":
        yield term.scalars, name, OperatorRequest(products, rest, argument, factors)
        return
    if depth > MAX_SHORTHAND_DEPTH:
        raise InputError(f"<<{name}>> expands through more than the limit of {MAX_SHORTHAND_DEPTH} shorthands")
    for own_axes, text in _shorthand(name, argument, rest, products):
        for inner in parse_operator(text):
            yield from _expanded(Term(term.scalars) * inner, own_axes, factors, products, depth + 1)


def _assigned(factors: Sequence[Factor], axes: Sequence[str]) -> tuple[dict[str, str], Factor | None, tuple[str, ...]]:
    wide = [number for number, factor in enumerate(factors) if factor.kind != "axis"]
    marks = {"axis": "<{}>", "shorthand": "<<{}>>", "special": "[[{}]]"}
    written = shortened("".join(marks[factor.kind].format(factor.text) for factor in factors), 80)
    if len(wide) > 1:
        raise InputError(f"the term {written} has two shorthands; juxtaposition is a tensor product, so only one fits")
    if len(factors) > len(axes) or (not wide and len(factors) < len(axes)):
        raise InputError(
            f"the term {written} has {len(factors)} factors, but needs one for each of the axes {', '.join(axes)}"
        )
    first = wide[0] if wide else len(axes)
    last = first + len(axes) - len(factors) + 1
    texts = [factor.text for factor in factors if factor.kind == "axis"]
    explicit = dict(zip([*axes[:first], *axes[last:]], texts, strict=True))
    return explicit, factors[first] if wide else None, tuple(axes[first:last])


def _split(text: str) -> tuple[str, str]:
    if "/" in text.partition(":")[0] and "[" not in text:
        return text.partition(":")[0], text.partition(":")[2]
    match = _NAME_AND_ARGUMENT.match(text)
    assert match
    return match[1], match[2]


def _shorthand(name: str, argument: str, axes: tuple[str, ...], products: Products) -> list[tuple[Sequence[str], str]]:
    if name in ("Overlap", "Id"):
        return [(axes, "<1>" * len(axes))]
    registry = products.problem.registry
    # A shorthand is registered as "Name for system", so that each coordinate system can bring its own.
    claims = [full for full in registry.names("shorthand") if full.split()[0] == name]
    if not claims:
        error = unknown("shorthand", name, ["Overlap", *(full.split()[0] for full in registry.names("shorthand"))])
        raise registry._explained(error, "shorthand", name)
    offered = [registry._entry("shorthand", full) for full in claims]
    answers = [(one.plugin, registry._loaded(one)(products.problem, name, argument, axes)) for one in offered]
    answers = [(plugin, pieces) for plugin, pieces in answers if pieces is not None]
    if not answers:
        raise InputError(
            f"<<{name}>> is not defined for the axes {', '.join(axes)}; there is: {'; '.join(claims)}"
            + registry.hint("shorthand", name)
        )
    if len(answers) > 1:
        raise clash(f"<<{name}>> on the axes {', '.join(axes)}", [plugin for plugin, _ in answers])
    registry._use(answers[0][0])
    return list(answers[0][1])


def _product(factors: Mapping[str, str], products: Products) -> list[OperatorFloor]:
    registry = products.problem.registry
    for axis, text in factors.items():
        name, argument = _split(text)
        if registry._expects("factor", name):
            return list(registry.get("factor", name)(OperatorRequest(products, (axis,), argument, factors)))
    return products.floors(factors)
