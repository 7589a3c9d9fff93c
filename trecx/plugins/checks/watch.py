"""Measures how much of the wave function reaches the limits of the basis, and judges it at the end."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from operator import matmul
from typing import Any

import numpy as np

from trecx.core import (
    STATIC,
    Array,
    ComplexArray,
    Evolution,
    OperatorFloor,
    OperatorTree,
    OutputHook,
    Problem,
    RealArray,
    Series,
)
from trecx.plugins.checks.box import Rim, check_reflection, rims_of
from trecx.runs import RunDirectory


@dataclass(frozen=True)
class Watched:
    """Probabilities at the `times`: in the box, at each rim, and in each of a check's sets of channels."""

    times: RealArray
    norm: RealArray
    at_rims: Sequence[tuple[Rim, RealArray]]
    in_channels: Sequence[RealArray]
    final: ComplexArray


@dataclass(frozen=True)
class Check:
    """`judge` is called at the end. `channels` are masks of the channels whose populations are recorded for it."""

    judge: Callable[[RunDirectory, Watched], None]
    channels: Sequence[Array] = ()


def _as_map(problem: Problem, floors: Sequence[OperatorFloor]) -> Callable[[ComplexArray], ComplexArray]:
    """On the sector's coefficients. A matrix is quick to make, but as large as a whole state."""
    if problem.spreading:
        return OperatorTree.from_terms(problem.size, [(STATIC, 1.0, floor) for floor in floors])
    matrix: Any = sum(floor.matrix()[: problem.sector.size, : problem.sector.size] for floor in floors)
    is_diagonal = matrix.count_nonzero() == np.count_nonzero(matrix.diagonal())
    return partial(np.multiply, matrix.diagonal()) if is_diagonal else partial(matmul, matrix)


class Watch(OutputHook):
    """Records the norm in the box, the probability at the rim of each axis, and that in the channels of the checks."""

    name = "limits"
    unit = "1"
    spacing = np.inf

    def __init__(self, evolution: Evolution) -> None:
        self._evolution, problem = evolution, evolution.problem
        self._checks: list[Check] = [one for make in problem.registry.all("check").values() if (one := make(evolution))]
        sector = problem.sector
        self._rims = rims_of(problem)
        products = problem.discretization.products(unscaled=True)
        factors: list[dict[str, Any]] = [{}, *({axis: rim.weight} for axis, rim in self._rims.items())]
        self._regions = [_as_map(problem, products.floors(one)) for one in factors]
        self._channels = np.array([np.ones(sector.shape[-1]), *(mask for one in self._checks for mask in one.channels)])

    def measure(self, time: float, state: ComplexArray) -> RealArray:
        array = self._evolution.problem.discretization.on_axes(state).array
        flat = array.ravel()
        inside, *at_rims = (region(flat) for region in self._regions)
        density = (flat.conj() * inside).real.reshape(array.shape)
        norm, *waves = self._channels @ density.sum(tuple(range(array.ndim - 1)))
        return np.array([norm, *(np.vdot(flat, rim).real for rim in at_rims), *waves])

    def finish(self, directory: RunDirectory, series: Series, state: ComplexArray) -> None:
        columns = iter(series.all().T)
        norm, at_rims = next(columns), [(rim, next(columns)) for rim in self._rims.values()]
        check_reflection(directory.report, at_rims)
        for check in self._checks:
            check.judge(directory, Watched(series.times, norm, at_rims, [next(columns) for _ in check.channels], state))
