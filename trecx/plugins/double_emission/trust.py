"""Checks what the surface-flux method assumes of two electrons, before the run and after it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from trecx.core import STATIC, ComplexArray, Evolution, OperatorTree, Problem, RealArray, Series
from trecx.plugins.checks.api import applied_once
from trecx.plugins.double_emission import ExchangeSymmetry
from trecx.plugins.double_emission.amplitudes import PairAmplitudes
from trecx.plugins.double_emission.escape import Escape
from trecx.plugins.double_emission.exits import Exit
from trecx.plugins.double_emission.remainder import Remainder
from trecx.plugins.laser.api import LaserField
from trecx.plugins.tsurff.api import NOTICEABLE_TAIL
from trecx.plugins.two_particle.api import Pair, WeightedFloor

LATE_SHARE = 0.01
MISSING_SHARE = 0.05
_NOISE, _RESOLUTION = 1e-12, 1e-6  # of a flux, and of a loss of norm


def _some_times(evolution: Evolution, count: int) -> RealArray:
    """Irregular times, most of them during the pulses."""
    schedule, random = evolution.schedule, np.random.default_rng(0)
    spans = [(schedule.begin, schedule.end), *((one.begin, one.end) for one in evolution.problem.activities[:8])]
    return np.concatenate([random.uniform(0.7 * a + 0.3 * b, 0.3 * a + 0.7 * b, count) for a, b in spans])


def exchange_parity(evolution: Evolution, pair: Pair) -> int:
    """The sign in Ψ(2, 1) = ±Ψ(1, 2), or an input error if the evolution does not keep one."""
    row, state = evolution.problem.settings.get(ExchangeSymmetry), evolution.initial
    if evolution.equation.sources or not pair.is_symmetric(evolution.equation.hamiltonian, _some_times(evolution, 2)):
        raise row.error("symmetry12", "needs the same basis and the same operator for both particles, and no source")
    for parity in (1, -1):
        if np.linalg.norm(state - parity * pair.exchanged(state)) < 1e-5 * np.linalg.norm(state):
            return parity
    raise row.error("symmetry12", "needs a singlet or a triplet at the beginning; choose one with Initial:spin")


def check_tails(
    evolution: Evolution, coupling: Sequence[WeightedFloor], exits: Sequence[Exit], has_final_waves: bool
) -> None:
    """Warns of potentials outside the surfaces, which only the final waves of single emission can allow for."""
    if has_final_waves:
        evolution.problem.report.warn(
            "double emission tail",
            "Spectrum:waves applies to single emission. Double emission goes into Volkov waves, which ignore the "
            f"potentials beyond the surface at {exits[0].points[0]:g}. Compare it with a larger radius.",
        )
        return
    for one in exits:
        one.check_free_motion()
    _check_coupling(evolution, coupling, exits)


def _check_coupling(evolution: Evolution, coupling: Sequence[WeightedFloor], exits: Sequence[Exit]) -> None:
    """Warns if the electrons still interact while one is outside its surface."""
    problem, times = evolution.problem, _some_times(evolution, 50)
    for side, one in enumerate(exits):
        shape, probe = problem.sector.shape, np.zeros_like(evolution.initial)
        is_outside = np.isin(np.arange(shape[side]), one.outside // one.particle.sector.shape[-1])
        problem.sector.view(probe)[...] = is_outside.reshape(-1, *[1] * (2 - side))
        terms = [(STATIC, weight * np.abs(factor(times)).max(), floor) for factor, weight, floor in coupling]
        image = applied_once(OperatorTree.from_terms(problem.size, terms), probe)
        if (tail := np.abs(image).max()) > NOTICEABLE_TAIL:
            problem.report.warn(
                "potential tail",
                f"The particles still interact with {tail:.2g} a.u. outside the surface at {one.points[0]:g}, where "
                "the spectrum assumes that they do not. Compare with a larger radius, or fade the interaction in both "
                "coordinates with trunc[a,b]. Potentials of one particle need terms of their own.",
            )


def check_records(problem: Problem, series: Series, wanted: float) -> None:
    if (gap := np.diff(series.times).max()) > 2 * wanted:
        problem.report.warn(
            "coarse records",
            f"The surface was recorded up to {gap:.3g} apart, but this spectrum needs {wanted:.3g}. "
            "Run again with this maxEnergy, or with a smaller step.",
        )


def ends_early(problem: Problem, escapes: Sequence[Escape], amplitudes: PairAmplitudes) -> bool:
    """Warns, and is true, if much of the flux came at the very end."""
    double, clock, mirrored = amplitudes.double_yield, escapes[0].clock, 2 / len(escapes)
    total = double + amplitudes.single_yields.sum()
    late = {
        "all emission": mirrored * sum(escape.late_single for escape in escapes) / max(total, _NOISE),
        "the double emission": mirrored
        * sum(escape.late_double @ amplitudes.weights for escape in escapes)
        / max(double, _NOISE),
    }
    what, pulses = max(late, key=late.__getitem__), problem.shared(LaserField).pulses
    flight = clock.window.fade - max(((pulse.begin + pulse.end) / 2 for pulse in pulses), default=clock.window.begin)
    is_early = late[what] > LATE_SHARE or flight * amplitudes.k[-1] < escapes[0].exits[0].points[0]
    if is_early:
        share = f"{min(late[what], 1):.0%} of {what}" if late[what] > LATE_SHARE else "even the fastest electrons"
        problem.report.warn(
            "flux not passed",
            f"The run ends before the flux has passed the surface: {share} came after t = {clock.late:.4g}, so slow "
            "electrons are missing from the spectra and the yields. Set Spectrum:iSurff=true, or make "
            "TimePropagation:end later.",
        )
    return bool(is_early)


def check_remainder(problem: Problem, remainder: Remainder) -> None:
    if not remainder.is_converged:
        problem.report.warn(
            "iSurff not converged",
            f"iSurff has not converged in {remainder.steps} steps, so the spectra of the slowest electrons may be off. "
            "Raise Spectrum:minEnergy or the absorber's theta, or lower cutEnergy.",
        )


def check_yields(problem: Problem, amplitudes: PairAmplitudes, gone: float, is_early: bool) -> None:
    """The yields must add up to the probability that is `gone`, or to less if some electrons are known to lack."""
    total = amplitudes.double_yield + amplitudes.single_yields.sum()
    least = gone if amplitudes.from_zero and not is_early else 0.0
    if not (1 - MISSING_SHARE) * least - _RESOLUTION <= total <= (1 + MISSING_SHARE) * gone + _RESOLUTION:
        problem.report.warn(
            "yields incomplete",
            f"The yields add up to {total:.3g}, but {gone:.3g} has left through the surface. Raise "
            "Spectrum:radialPoints (for narrow peaks), maxEnergy, or the order of the elements (for fast electrons), "
            "or enlarge the box (for excited states).",
        )


def inner_part(problem: Problem, exits: Sequence[Exit], state: ComplexArray) -> ComplexArray:
    """The part of a state in which both electrons are inside their surfaces."""
    factors = {one.particle.axis: partial(_inside, one.points) for one in exits}
    terms = [(STATIC, 1 + 0j, floor) for floor in problem.discretization.products(unscaled=True).floors(factors)]
    return applied_once(OperatorTree.from_terms(problem.size, terms), state)


def _inside(points: Sequence[float], z: ComplexArray) -> RealArray:
    upper, lower = (*points, -np.inf)[:2]
    return ((z.real < upper) & (z.real > lower)).astype(float)
