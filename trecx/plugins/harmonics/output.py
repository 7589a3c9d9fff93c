"""The harmonic spectrum S(ω) = |∫ w(t) a(t) exp(−iωt) dt|², where w fades from the end of the pulse to the last time.

The velocity and the position are differentiated to give a. That is ω² and ω⁴ times their own spectra, less the terms
from the ends of the interval, which would otherwise bury the high harmonics.
"""

from __future__ import annotations

import io
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from trecx.core import ComplexArray, Evolution, InputError, IntArray, OutputHook, RealArray, Series
from trecx.plugins.checks.api import Outcome, Reported
from trecx.plugins.harmonics import Dipole, Harmonics
from trecx.plugins.harmonics.dipoles import dipoles_of
from trecx.plugins.harmonics.picture import draw_harmonics
from trecx.plugins.laser.api import Emission, LaserField
from trecx.runs import RunDirectory

RECORDS_PER_PERIOD = 5
MAX_LOG2_POINTS = 26
NOTICEABLE_LOSS = 1e-3
SHORTEST_FADE = 0.1  # of the run: an abrupt end would spread the lines of excited states over all harmonics


def harmonics_output(evolution: Evolution) -> OutputHook | None:
    return _HarmonicsOutput(evolution) if evolution.problem.settings.has(Dipole) else None


class _HarmonicsOutput(OutputHook):
    name = "dipoles"
    # For a task with several electrons, whose dipoles add: from these records to those of all, with their weights.
    electrons: Callable[[Series], Sequence[tuple[float, Series]]] | None = None

    def __init__(self, evolution: Evolution) -> None:
        problem, schedule = evolution.problem, evolution.schedule
        self._dipoles, self._pulses = dipoles_of(evolution), problem.shared(LaserField).pulses
        quiver, binding = problem.shared(LaserField).ponderomotive_energy, max(0.0, -evolution.equation.energy)
        self._cutoff = binding + 3.17 * quiver
        self._highest = max(2 + 10 * quiver, 1.5 * self._cutoff, *(5 * pulse.omega for pulse in self._pulses))
        self.spacing: float = 2 * math.pi / RECORDS_PER_PERIOD / self._highest
        self.longest_step = 2 / self._highest
        row, needed = (
            problem.settings.get(Harmonics),
            math.ceil(math.log2((schedule.end - schedule.begin) / self.spacing)),
        )
        if needed > MAX_LOG2_POINTS:
            message = f"harmonics up to {self._highest:.3g} a.u. need more than the limit of 2^{MAX_LOG2_POINTS} times"
            raise InputError(
                f"{message}; check the laser and the length of the run", problem.settings.get(Dipole).where()
            )
        if row.given("log2_points") and row.log2_points < needed - 1:
            raise row.error(
                "log2_points", f"must be at least {needed - 1} to resolve frequencies up to {self._highest:.3g}"
            )
        count = 2 ** (row.log2_points if row.given("log2_points") else max(row.log2_points, needed))
        self._times = np.linspace(schedule.begin, schedule.end, count, endpoint=False)
        self._evolution, self._end = evolution, schedule.end

    def measure(self, time: float, state: ComplexArray) -> list[float]:
        return self._dipoles.measure(time, state)

    def finish(self, directory: RunDirectory, series: Series, state: ComplexArray) -> None:
        columns, times = self._dipoles.columns, self._times
        names, records = [column.name for column in columns], series.read(len(series.times) - 1, len(series.times))
        with directory.report.stage("harmonics"):
            parts = self.electrons(series) if self.electrons else [(1.0, series)]
            derivatives = np.sum([weight * self._derivatives(own) for weight, own in parts], 0)
            force = np.column_stack([derivatives[2 - column.order][:, n] for n, column in enumerate(columns)])
            step = times[1] - times[0]
            omega = 2 * np.pi * np.fft.rfftfreq(len(times), step)
            shown = omega < self._resolved(directory, series.times) + omega[1]
            spectrum = np.abs(step * np.fft.rfft(self._window()[:, None] * force, axis=0)[shown]) ** 2
            orders = omega[shown] / (self._pulses[0].omega if self._pulses else 1)
            directory.write_text("dipoles", _table(["time", *names], times, derivatives[0]))
            directory.write_text(
                "harmonics_expec", _table(["order" if self._pulses else "omega", *names], orders, spectrum)
            )
        for key, array in {
            "time": times,
            "dipoles": derivatives[0],
            "omega": omega[shown],
            "spectrum": spectrum,
        }.items():
            directory.store(f"harmonics/{key}", array)
        directory.store("harmonics/order", orders, "")
        directory.store("harmonics/names", names, "")
        directory.report.section("HARMONICS")
        directory.report.say(f"harmonics_expec: {len(orders)} frequencies up to {omega[shown][-1]:.5g}")
        if (lost := 1 - records[-1, 0]) > NOTICEABLE_LOSS and any(column.order < 2 for column in columns):
            directory.report.warn(
                "dipole absorbed",
                f"{lost:.1%} of the probability has left the box. The length and velocity forms of the dipole miss "
                "that part, which spoils their harmonics. Use the acceleration form, or a larger box.",
            )
        self._report(omega[shown], spectrum[:, [c.order == columns[0].order for c in columns]].sum(1))
        cutoff = self._cutoff / self._pulses[0].omega if self._pulses else math.inf
        draw_harmonics(directory, orders, spectrum, columns, cutoff, len(self._pulses))

    def _derivatives(self, series: Series) -> RealArray:
        """The dipoles and their first two derivatives, at the equidistant times."""
        from scipy.interpolate import make_interp_spline  # slow to load, and every run loads this module

        kept = _thinned(series.times, self.spacing / 4)
        values = self._dipoles.in_laboratory(series.times[kept], series.all()[kept])
        spline = make_interp_spline(series.times[kept], values, min(5, len(kept) - 1))
        return np.array([spline(self._times, order) for order in range(3)])

    def _report(self, omega: RealArray, intensity: RealArray) -> None:
        """For the error estimates: the plateau, where a harmonic is due to an electron that returns with ω − Ip."""
        evolution, reported = self._evolution, Reported("harmonics", "The harmonics", float(intensity.sum()))
        binding, photon = -evolution.equation.energy, self._pulses[0].omega if self._pulses else math.inf
        kept = (omega > max(binding + photon / 2, 2 * photon)) & (omega < self._cutoff + 2 * photon)
        if Emission.applies(evolution) and kept.sum() > 2:
            reported = replace(
                reported,
                energies=omega[kept] - binding,
                shares=intensity[kept],
                sensitivity=Emission(evolution).sensitivity,
                is_emission=True,
                width=2 * photon,
                place=lambda *ends: "of orders {:.0f} to {:.0f}".format(*((end + binding) / photon for end in ends)),
            )
        evolution.problem.shared(Outcome).reported.append(reported)

    def _window(self) -> RealArray:
        calm = max((pulse.end for pulse in self._pulses), default=self._times[0])
        least = (self._end - self._times[0]) * SHORTEST_FADE
        left = np.minimum(1, (self._end - self._times) / max(self._end - calm, least))
        return np.asarray(left**2 * (3 - 2 * left))

    def _resolved(self, directory: RunDirectory, times: RealArray) -> float:
        """The highest frequency that the records show; long steps can leave them further apart than `spacing`."""
        driven = np.zeros(len(times) - 1, bool)
        for pulse in self._pulses:
            driven |= np.abs(times[1:] - (pulse.begin + pulse.end) / 2) < (pulse.end - pulse.begin) / 4
        limit = 2 / np.diff(times)[driven if driven.any() else slice(None)].max()
        if limit < 1.5 * self._cutoff:
            directory.report.warn(
                "coarse dipoles",
                f"The steps were too long for harmonics above {limit:.3g} a.u., so the spectrum ends there. "
                "Make fixStep or accuracy smaller.",
            )
        elif limit < 0.99 * self._highest:
            directory.report.say(
                f"Note: the spectrum ends at {limit:.3g}; steps below {self.longest_step:.3g} extend it."
            )
        return float(min(self._highest, limit))


def _thinned(times: RealArray, gap: float) -> IntArray:
    """Records that are at least `gap` apart, and the last; derivatives between closer ones would be noise."""
    kept = [0]
    for number, time in enumerate(times.tolist()):
        if time - times[kept[-1]] >= gap and times[-1] - time >= gap:
            kept.append(number)
    return np.array([*kept, len(times) - 1] if len(kept) > 5 else range(len(times)))


def _table(names: list[str], first: RealArray, values: RealArray) -> str:
    text = io.StringIO()
    np.savetxt(text, np.column_stack([first, values]), "%.10g", ", ", header=", ".join(names))
    return text.getvalue()
