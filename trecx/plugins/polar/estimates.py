"""The error from the limits on l and m, judged by what reaches the highest of them."""

from __future__ import annotations

import math

import numpy as np

from trecx.core import Array, ComplexArray, Evolution, OutputHook, Problem, RealArray, Series, coordinate_of
from trecx.plugins.checks.api import Estimate, Outcome, Reported
from trecx.plugins.laser.api import Emission, emission_of
from trecx.plugins.polar.checks import highest_waves, more_functions
from trecx.runs import RunDirectory

CORE = 7.0  # in units of the bound state's decay length


class _HighestWaves(OutputHook):
    """Records the probability at each radial function, in the highest and the next lower wave of each angular axis."""

    name = "highest_waves"
    unit = "1"
    spacing = np.inf
    is_optional = True
    series: Series | None = None

    def __init__(self, problem: Problem) -> None:
        self._sector, self.axes = problem.sector, list(highest_waves(problem.sector))
        numbers = [np.abs(problem.sector.labels(axis)) for axis in self.axes]
        masks = np.array([[one == one.max() - below for below in (0, 1)] for one in numbers], float)
        self._channels = np.flatnonzero(masks.any((0, 1)))
        self._masks = masks[..., self._channels]

    def measure(self, time: float, state: ComplexArray) -> Array:
        array = self._sector.view(state)[:, self._channels]
        return np.asarray(self._masks @ (array.real**2 + array.imag**2).T, np.float32)

    def finish(self, directory: RunDirectory, series: Series, state: ComplexArray) -> None:
        self.series = series


def watch(evolution: Evolution) -> OutputHook | None:
    """What the estimates need, for one electron."""
    is_needed = highest_waves(evolution.problem.sector) and Emission.applies(evolution)
    return evolution.problem.shared(_HighestWaves) if is_needed else None


def partial_waves(outcome: Outcome, quantity: Reported) -> Estimate | None:
    """The error from the highest l."""
    return _estimate(outcome, quantity, "Eta")


def m_range(outcome: Outcome, quantity: Reported) -> Estimate | None:
    """The error from the highest |m|, unless l limits it."""
    return _estimate(outcome, quantity, "Phi")


def _estimate(outcome: Outcome, quantity: Reported, coordinate: str) -> Estimate | None:
    waves = highest_waves(outcome.problem.sector)
    if not (axis := next((axis for axis in waves if coordinate_of(axis) == coordinate), None)):
        return None
    hook = outcome.problem.shared(_HighestWaves)
    is_recorded = hook.series is not None and hook.series.times[0] == outcome.evolution.schedule.begin
    if not (quantity.is_emission and is_recorded) or (quantity.place and not quantity.missing_beyond):
        return Estimate()
    assert hook.series
    freed = next((one.value for one in outcome.reported if one.name == "yield"), quantity.value)
    errors = _at_the_atom(outcome, hook.series.all()[:, hook.axes.index(axis)].astype(float), abs(freed))
    name, top, advised = more_functions(outcome.problem.sector, axis)
    return Estimate(
        errors + (quantity.missing_beyond(waves[axis]) if quantity.missing_beyond else 0),
        f"there are too few partial waves: the highest, {name} = {top}, is not empty enough",
        f"Take {advised} functions on {axis}.",
    )


def _at_the_atom(outcome: Outcome, densities: RealArray, freed: float) -> float:
    """Whether an electron is freed is decided near the atom, up to the end of its tunnel.

    There the first missing wave would have had P = highest²/next. That is missing from the yield, and in a strong field
    its amplitude interferes with the others.
    """
    model, sector = outcome.shared(emission_of), outcome.problem.sector
    momentum = math.sqrt(2 * model.binding)
    exit_ = 2 * model.binding / (model.omega * (model.peak + math.hypot(model.peak, momentum)))
    basis = max(sector.bases(sector.floor_axes[0])[0], key=lambda basis: basis.size)
    is_near = basis.matrix(lambda z: z).diagonal().real < CORE / momentum + min(exit_, CORE / momentum)
    highest, below = densities[..., is_near].sum(-1).max(0)
    gained = highest - densities[0, 0, is_near].sum()
    share = gained * min(1, highest / (below or 1)) / max(freed, 1e-14)
    return float(0.3 * share + 0.3 * math.sqrt(share) * min(1, model.peak / momentum))
