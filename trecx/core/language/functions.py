"""The mathematical functions of the algebra. Plugins add others as the kind "function"."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from trecx.core.errors import InputError


@dataclass(frozen=True)
class Function:
    """name[parameters](arguments), computed as `evaluate(*arguments, *parameters)` on complex arrays.

    `parameters` is the least and the greatest number of them. With `reads_file` the one parameter is a file name,
    passed as a path. `kinks(*parameters)` lists the arguments at which the function is not analytic.
    """

    evaluate: Callable[..., Any]
    parameters: tuple[int, int] = (0, 0)
    arguments: tuple[int, int] = (1, 1)
    kinks: Callable[..., Sequence[float]] | None = None
    reads_file: bool = False


def power(base: Any, exponent: Any) -> Any:
    if np.ndim(exponent) == 0 and abs(exponent) < 64 and exponent == int(exponent.real):
        return base ** int(exponent.real)
    return (base + 0j) ** exponent  # adding 0j clears a negative zero, which would select the other branch


def _chi(x: Any, lower: float, upper: float) -> Any:
    return 1.0 * ((x.real >= lower) & (x.real <= upper))


def _trunc(x: Any, begin: float, end: float, derivative: float = 0) -> Any:
    if not 0 <= begin <= end or derivative not in (0, 1, 2):
        raise InputError(f"trunc[a,b,n] needs 0 <= a <= b and n = 0, 1 or 2, but has a={begin:g}, b={end:g}")
    distance = np.abs(x.real)
    if np.any((distance > begin) & (distance < end) & (x.imag != 0)):
        raise InputError(f"trunc[{begin:g},{end:g}] reaches into the complex-scaled region; let it end before that")
    if begin == end or np.isinf(end):
        return 1.0 * (distance <= end) * (derivative == 0)
    u = np.clip((end - distance) / (end - begin), 0, 1)
    if derivative == 0:
        return u * u * (3 - 2 * u)
    if derivative == 1:
        return -6 * u * (1 - u) * np.sign(x.real) / (end - begin)
    return (6 - 12 * u) * ((u > 0) & (u < 1)) / (end - begin) ** 2


def _erf(x: Any) -> Any:
    from scipy.special import erf

    return erf(x)


def _abs(x: Any) -> Any:
    return np.where(x.real < 0, -x, x)  # the analytic continuation, which complex scaling needs


FUNCTIONS = {
    "sqrt": Function(lambda x: np.sqrt(x + 0j)),
    "log": Function(lambda x: np.log(x + 0j)),
    "exp": Function(np.exp),
    "sin": Function(np.sin),
    "cos": Function(np.cos),
    "tan": Function(np.tan),
    "tanh": Function(np.tanh),
    "erf": Function(_erf),
    "abs": Function(_abs, kinks=lambda: [0.0]),
    "pow": Function(power, (1, 1)),
    "const": Function(lambda x, value: value + 0 * x, (1, 1)),
    "chi": Function(_chi, (2, 2), kinks=lambda lower, upper: [lower, upper]),
    "trunc": Function(_trunc, (2, 3), kinks=lambda begin, end, derivative=0: [-end, -begin, begin, end]),
}
