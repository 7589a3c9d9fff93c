"""A rough model of when and with what energy a field frees an electron, after Keldysh.

b(E) = ∫ φ′(t) exp(iφ(t) + i(E + Ip)t) dt / (E + Ip), with φ′ = p·A + A²/2 at a fixed, small momentum p. That is exact
in its shape for one photon, and has the orders, ponderomotive shifts and tunnelling of more. The error estimates take
weights and ratios from it, never a probability.
"""

from __future__ import annotations

import math

import numpy as np

from trecx.core import ComplexArray, Evolution, Problem, RealArray, coordinate_of
from trecx.plugins.checks.api import Estimate, Outcome, Reported
from trecx.plugins.laser.field import LaserField

MOMENTUM = 0.4  # of the bound electron's √(2 Ip)
MOST_TIMES = 500_000
PADDING = 4
FAINT = 1e-4  # of the peak of A


def pulse_outside(evolution: Evolution) -> tuple[bool, bool]:
    """Whether there is a field before the propagation begins, and whether there is one after it ends."""
    laser, schedule = evolution.problem.shared(LaserField), evolution.schedule
    times = laser.sample_times()
    strength = np.linalg.norm(laser(times)[0], axis=0)
    on = times[strength > FAINT * strength.max(initial=0)]
    return bool((on < schedule.begin).any()), bool((on > schedule.end).any())


def _extent(laser: LaserField, binding: float) -> tuple[float, float, float]:
    """When the pulses begin and end, and the most energy that an electron of the model takes up."""
    top = binding + 3 * max(one.top_frequency for one in laser.pulses) + 8 * laser.ponderomotive_energy
    return min(one.begin for one in laser.pulses), max(one.end for one in laser.pulses), top


class Emission:
    """The model for the laser and the initial level of a propagation; see `applies`.

    `density` is dP/dE at the `energies`, which begin below the threshold. The emission is centred at the `time`,
    with the standard deviation `duration`. It takes so many `photons` of the lowest frequency `omega`.
    |A| has its `peak` at the
    `peak_time`, and `exposure` is ∫A² dt over that peak's square. `sensitivity` is d ln(yield)/dIp.
    """

    def __init__(self, evolution: Evolution) -> None:
        laser, self.binding = evolution.problem.shared(LaserField), -evolution.equation.energy
        begin, end, top = _extent(laser, self.binding)
        self._times = np.linspace(begin, end, 64 + int((end - begin) * top / 2))
        potential = laser(self._times)[0]
        square, self._step = (potential**2).sum(0), self._times[1] - self._times[0]
        self.peak, self.peak_time = math.sqrt(square.max()), float(self._times[square.argmax()])
        self.exposure = float(square.sum() * self._step / square.max())
        along = potential[:, square.argmax()] @ potential / self.peak * MOMENTUM * math.sqrt(2 * self.binding)
        rates = square / 2 + np.array([along, -along])
        self._source = rates * np.exp(1j * self._step * (np.cumsum(rates, 1) - rates / 2))
        self._count = _fast_length(PADDING * len(self._times))
        self._frequencies = 2 * np.pi * np.fft.fftfreq(self._count, self._step)
        self._kept = (self._frequencies > self.binding / 2) & (self._frequencies < top)
        self.energies = self._frequencies[self._kept] - self.binding
        amplitudes, weighted = self._amplitudes(self._source), self._amplitudes(self._source * self._times)
        self.density = (np.abs(amplitudes) ** 2).sum(0)
        amplitudes, weighted = (one[:, self.energies > 0] for one in (amplitudes, weighted))
        free = np.vdot(amplitudes, amplitudes).real
        self.time = float(np.vdot(amplitudes, weighted).real / free)
        self.duration = float(np.linalg.norm(weighted - self.time * amplitudes) / math.sqrt(free))
        self.omega = min(one.omega for one in laser.pulses)
        self.photons = (self.binding + self.quantiles(1)[0]) / self.omega
        self.sensitivity = float(np.interp(0, self.energies, self.density) / (free * np.ptp(self.energies[:2])))

    @staticmethod
    def applies(evolution: Evolution) -> bool:
        """Whether a laser acts on one particle that is bound at first, in a static potential."""
        problem, equation, hamiltonian = evolution.problem, evolution.equation, evolution.problem.hamiltonian()
        sector, is_driven = problem.sector, len(equation.operator.factors) > 1
        is_static = hamiltonian.linear and len(hamiltonian.factors) == 1 and not equation.sources
        is_one = len(sector.floor_axes) == 1 and {*map(coordinate_of, sector.channel_axes)} <= {"Phi", "Eta"}
        return is_driven and is_static and is_one and Emission.fits(problem, -equation.energy)

    @staticmethod
    def fits(problem: Problem, binding: float) -> bool:
        """Whether the model can describe this problem's pulses, for an electron of this binding energy."""
        laser = problem.shared(LaserField)
        if not (laser.ponderomotive_energy > 0 and binding > 0):
            return False
        begin, end, top = _extent(laser, binding)
        return (end - begin) * top / 2 < MOST_TIMES and all(one.omega > 0 for one in laser.pulses)

    def _amplitudes(self, source: ComplexArray) -> ComplexArray:
        return np.asarray(np.fft.ifft(source, self._count)[:, self._kept] / self._frequencies[self._kept])

    def quantiles(self, count: int) -> RealArray:
        """Energies that each stand for an equal share of the freed electrons."""
        sums = self.above(self.energies)
        shares = self.above(np.zeros(1)) * (np.arange(count)[::-1] + 0.5) / count
        return np.asarray(np.interp(-shares, -sums, self.energies))

    def above(self, energies: RealArray) -> RealArray:
        """The sum of the `density` above each of these energies."""
        return np.asarray(np.interp(energies, self.energies, np.cumsum(self.density[::-1])[::-1] - self.density / 2))

    def cut_to(self, begin: float, end: float) -> RealArray:
        """The `density` if only this interval acts, on an electron that has followed the field up to its beginning."""
        source = self._source * ((self._times >= begin) & (self._times <= end))
        first = min(int(np.searchsorted(self._times, begin)), len(self._times) - 1)
        turn = np.exp(1j * self._frequencies[self._kept] * self._step)
        followed = source[:, [first]] * turn**first / (turn - 1) / self._count / self._frequencies[self._kept]
        return np.asarray((np.abs(self._amplitudes(source) + followed) ** 2).sum(0))


def emission_of(outcome: Outcome) -> Emission:
    """For `outcome.shared`, where a reported quantity `is_emission`."""
    return Emission(outcome.evolution)


def pulse_cut(outcome: Outcome, quantity: Reported) -> Estimate | None:
    """What the model's electrons owe to the part of the pulse that the propagation leaves out."""
    schedule, (before, after) = outcome.evolution.schedule, pulse_outside(outcome.evolution)
    if not (before or after) or not quantity.is_emission:
        return Estimate() if before or after else None
    model = outcome.shared(emission_of)
    cut, free = model.cut_to(schedule.begin, schedule.end), model.energies > 0
    if quantity.place:
        width = np.ones(min(len(cut), 1 + int(quantity.width / np.ptp(model.energies[:2]))))
        change, size = (np.convolve(one, width, "same") for one in (np.abs(cut - model.density), cut))
        errors = np.interp(quantity.energies, model.energies, change / (size + 1e-8 * size[free].max()))
    else:
        errors = np.abs(model.density[free].sum() / cut[free].sum() - 1)
    pulses = outcome.problem.shared(LaserField).pulses
    item, ours, its = ("begin", schedule.begin, min(one.begin for one in pulses))
    if not before:
        item, ours, its = ("end", schedule.end, max(one.end for one in pulses))
    fault = f"the pulse is cut: the propagation {item}s at t = {ours:.6g}, and the pulse at {its:.6g}"
    return Estimate(errors, fault, f"Leave out TimePropagation:{item}.")


def _fast_length(least: int) -> int:
    """The next length without a prime factor above 11. SciPy's takes longer to import than the transforms to run."""
    return next(length for length in range(least, 2 * least) if pow(2 * 3 * 5 * 7 * 11, 64, length) == 0)
