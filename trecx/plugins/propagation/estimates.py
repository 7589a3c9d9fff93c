"""The errors that the steps leave: from their size, and from rounding in each of them."""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray, ODEstep, OutputHook, Problem, Propagator, RealArray, Series
from trecx.plugins.checks.api import Estimate, Outcome, Reported, rims_of
from trecx.plugins.laser.api import Emission, emission_of
from trecx.runs import RunDirectory

ROUNDING_PER_STEP = 1.5 * np.finfo(float).eps  # of the norm; it adds up, since each step rounds the same state alike


class StepSizes(OutputHook):
    """Records the size of the steps. The task sets the `propagator`, and the `stepper` without its wrappers."""

    name = "step_size"
    spacing = np.inf
    is_optional = True
    propagator: Propagator
    stepper: ODEstep
    series: Series | None = None

    def __init__(self, problem: Problem) -> None:
        self.first_read = problem.size

    def measure(self, time: float, state: ComplexArray) -> float:
        return self.propagator.step_size

    def finish(self, directory: RunDirectory, series: Series, state: ComplexArray) -> None:
        self.series = series


def _typical_step(outcome: Outcome, model: Emission, order: int) -> float:
    """The mean of step^order while electrons are freed, as a step."""
    schedule, series = outcome.evolution.schedule, outcome.problem.shared(StepSizes).series
    if series is None or series.times[0] > schedule.begin:
        return float(outcome.summary["mean_step"])
    times = np.clip(model.time + model.duration * np.linspace(-1, 2, 31), series.times[1], schedule.end)
    return float(np.mean(series.all()[np.searchsorted(series.times, times)] ** order) ** (1 / order))


def _frequency_error(stepper: ODEstep, size: float, free: RealArray, driven: RealArray) -> ComplexArray:
    """i ln R/h − Ω for a wave of frequency Ω = `free` + `driven`, whose amplitude a step multiplies by R."""
    rates = np.array([free, driven], complex) * (-1j * size)
    turn = stepper.amplification(*rates) * np.exp(1j * size * (free + driven))
    return np.asarray(1j * np.log(turn + 1e-300) / size)


def step(outcome: Outcome, quantity: Reported) -> Estimate:
    """A step gives the electron of energy E the wrong frequency Ω = E + Ip − k·A, by δ, and may damp it.

    δ/Ω changes the matrix elements, and δ acts like a shift of the initial level. A spectrum also feels the phase that
    δ gives within a cycle, and the damping on the way out. A fast electron starts where A is largest.
    """
    if not quantity.is_emission:
        return Estimate()
    model, stepper = outcome.shared(emission_of), outcome.problem.shared(StepSizes).stepper
    size, frequency = _typical_step(outcome, model, stepper.order), quantity.energies + model.binding
    at_rest = frequency if not quantity.place else np.full(1, model.binding + model.quantiles(1)[0])
    error = np.abs(_frequency_error(stepper, size, at_rest, 0 * at_rest))
    errors = error * (2 / at_rest + _sensitivity_of_yield(outcome, model) / 2)
    if quantity.place:
        radius = max((max(map(abs, rim.ends)) for rim in rims_of(outcome.problem).values()), default=0.0)
        k = np.sqrt(2 * quantity.energies)
        inside = np.minimum(radius / k, outcome.evolution.schedule.end - model.time)
        driven = -k * model.peak * np.cos(model.omega * inside * np.linspace(0.05, 0.95, 10)[:, None])
        mean = _frequency_error(stepper, size, frequency + 0 * driven, driven).mean(0)
        errors = errors + np.abs(mean.real) * np.minimum(inside, 1.3 / model.omega) + 3 * np.abs(mean.imag) * inside
    is_fixed = outcome.evolution.schedule.fixed_step
    cure = f"Make fixStep smaller than {size / 2:.2g}, or leave it out." if is_fixed else "Make accuracy smaller."
    return Estimate(errors, f"the time steps of {size:.2g} are too long", cure)


def _sensitivity_of_yield(outcome: Outcome, model: Emission) -> float:
    return float(next((np.max(one.sensitivity) for one in outcome.reported if one.name == "yield"), model.sensitivity))


def noise(outcome: Outcome, quantity: Reported) -> Estimate | None:
    """A probability that is found as 1 − the rest has the rounding errors of the whole norm."""
    if quantity.name != "yield" or not quantity.is_emission:
        return None
    floor = ROUNDING_PER_STEP * (outcome.summary["steps"] + 20)
    place = "below" if quantity.value < floor else "close to"
    return Estimate(
        floor / max(abs(quantity.value), 1e-3 * floor),
        f"{quantity.value:.2g} is {place} the floor of {floor:.1g} that rounding errors leave",
        "No finer parameter helps. Take the integral of a Spectrum, or scale the result from a higher intensity.",
    )
