"""The momenta and the time window of a spectrum."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from trecx.core import Evolution, Problem, RealArray
from trecx.plugins.laser.api import LaserField
from trecx.plugins.tsurff import FluxWindow, Spectrum

MAX_ENERGY = 2e4  # about mc², where the Schrödinger equation has long failed


def default_max_energy(problem: Problem) -> float:
    """The larger of 12 Up and three photons."""
    laser = problem.shared(LaserField)
    return max([12 * laser.ponderomotive_energy, *(3 * pulse.omega for pulse in laser.pulses)])


def momentum_grid(problem: Problem) -> RealArray:
    """The momenta |k| > 0 that Spectrum asks for."""
    row = problem.settings.get(Spectrum)
    lowest, highest = row.min_energy, row.max_energy or default_max_energy(problem)
    if highest <= lowest:
        origin = "it" if row.max_energy else "its default, from the laser,"
        raise row.error("max_energy", f"must be above minEnergy = {lowest:g}; {origin} is {highest:g}")
    if highest > MAX_ENERGY:
        origin = "" if row.max_energy else ", by default from the laser"
        raise row.error("max_energy", f"is {highest:.3g} a.u.{origin}, above the limit {MAX_ENERGY:g}; check the units")
    problem.settings.record_default(Spectrum, max_energy=highest)
    power = 2 if row.energy_grid else 1
    ends = math.sqrt(2 * lowest) ** power, math.sqrt(2 * highest) ** power
    grid = np.linspace(*ends, row.radial_points) if lowest else np.linspace(*ends, row.radial_points + 1)[1:]
    return np.asarray(grid ** (1 / power))


@dataclass(frozen=True)
class Window:
    """The flux counts fully from `begin`, fades from `fade` to `end`, or with `to_infinity` goes on for ever."""

    begin: float
    fade: float
    end: float
    to_infinity: bool

    def weight(self, times: RealArray) -> RealArray:
        """1 up to `fade`, and then falling linearly to 0 at `end`."""
        return (
            np.minimum(1, (self.end - times) / (self.end - self.fade)) if self.fade < self.end else np.ones(len(times))
        )


def flux_window(evolution: Evolution) -> Window:
    """The time over which the flux counts. Refuses iSurff where it does not hold."""
    problem, schedule = evolution.problem, evolution.schedule
    spectrum, row, laser = problem.settings.get(Spectrum), problem.settings.get(FluxWindow), problem.shared(LaserField)
    end = min(row.end, schedule.end)
    if end <= schedule.begin:
        raise row.error("end", f"must be later than the beginning of the propagation, {schedule.begin:g}")
    times = laser.sample_times()
    strength = np.linalg.norm(laser(times)[0], axis=0)
    is_over = strength[times > end].max(initial=0) <= 1e-4 * strength.max(initial=0)
    if spectrum.i_surff:
        if row.turn_off or end < schedule.end:
            raise row.error("turn_off" if row.turn_off else "end", "does not go with iSurff, which counts all the flux")
        if not is_over:
            raise spectrum.error("i_surff", f"needs a propagation to the end of the pulse, t = {times[-1]:.8g}")
        if not evolution.equation.hamiltonian.linear:
            raise spectrum.error("i_surff", "does not hold in a mean field; propagate until the flux has passed")
        for factor, _ in evolution.equation.sources:
            if (source := np.abs(factor(np.linspace(schedule.begin, end, 1001))))[-1] > 1e-4 * source.max():
                raise spectrum.error("i_surff", "needs the source term to be over at the end of the propagation")
        problem.settings.record_default(FluxWindow, turn_off=0.0)
        return Window(schedule.begin, end, end, True)
    if not is_over:
        problem.report.warn(
            "flux cut", "The flux integral ends before the pulse does, so the spectrum is incomplete. End later."
        )
    cycles = max((4 * math.pi / pulse.omega for pulse in laser.pulses), default=0.0)
    problem.settings.record_default(FluxWindow, turn_off=cycles)
    return Window(
        schedule.begin, max(schedule.begin, end - (cycles if row.turn_off is None else row.turn_off)), end, False
    )
