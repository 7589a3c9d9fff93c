"""What the checks share."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from trecx.core import ComplexArray, Problem, Registry, Settings


@cache
def installed() -> Registry:
    return Registry()


def problem_of(text: str) -> Problem:
    return Problem(Settings(text, installed()))


def require(condition: object, fault: str) -> None:
    if not condition:
        raise AssertionError(fault)


def require_close(found: ArrayLike, wanted: ArrayLike, tolerance: float, fault: str, scale: float = 0.0) -> None:
    """Agreement relative to the largest wanted value, or to `scale` if that is larger."""
    error = np.abs(np.subtract(found, wanted)).max(initial=0)
    size = max(np.abs(wanted).max(initial=0), scale)
    require(error <= tolerance * size, f"{fault}: off by {error:.2g}, where the values reach {size:.2g}")


def random_state(problem: Problem, seed: int = 0) -> ComplexArray:
    state, slots = np.zeros(problem.size, complex), problem.discretization.slots()
    state[slots] = np.random.default_rng(seed).standard_normal(2 * len(slots)).view(complex)
    return state / np.linalg.norm(state)
