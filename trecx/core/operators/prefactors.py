"""The scalar factors of a term, split into a constant and a function of time."""

from __future__ import annotations

from abc import ABC
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from trecx.core.arrays import RealArray
from trecx.core.errors import InputError
from trecx.core.language.algebra import Chain, Node, Number
from trecx.core.language.formula import Formula
from trecx.core.language.settings import Settings
from trecx.core.operators.operator_tree import STATIC, TimeFactor


@dataclass(frozen=True)
class Activity:
    """An interval of time in which a drive acts, and the highest angular frequency it has there."""

    begin: float
    end: float
    frequency: float


class Drive(ABC):
    """Named functions of time for use as prefactors, such as `f[t]`. No step jumps over its `activities`."""

    parameters: Mapping[str, Callable[[RealArray], ArrayLike]]
    activities: Sequence[Activity] = ()


def prefactor(
    scalars: Sequence[Node], settings: Settings, parameters: Mapping[str, Callable[[RealArray], ArrayLike]]
) -> tuple[TimeFactor, complex]:
    constant: complex = 1.0
    varying = []
    for sign, node in _factors("*", Chain(tuple(("*", scalar) for scalar in (Number(1.0), *scalars)))):
        formula = Formula(Chain((("*", Number(1.0)), (sign, node))), settings, parameters)
        if formula.variables:
            varying.append((sign, node))
        else:
            constant *= complex(formula())
    if not np.isfinite(constant):
        raise InputError("a prefactor is not finite")
    if not varying:
        return STATIC, constant
    varying.sort(key=repr)
    product = Formula(Chain((("*", Number(1.0)), *varying)), settings, parameters)

    def function(times: RealArray) -> Any:
        return product(**{name: parameters[name](times) for name in product.variables})

    return TimeFactor(repr(varying), function, frozenset(product.variables)), constant


def _factors(sign: str, node: Node) -> Iterator[tuple[str, Node]]:
    if isinstance(node, Chain) and not node.is_sum:
        for inner, operand in node.operands:
            yield from _factors("*" if inner == sign else "/", operand)
    else:
        yield sign, node
