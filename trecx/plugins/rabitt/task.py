"""Runs the phase scan, each point in a run directory of its own, and writes `rabitt`."""

from __future__ import annotations

import math
from itertools import combinations_with_replacement

import numpy as np

from trecx.core import InputError, Problem, Settings
from trecx.plugins.laser.api import Laser, LaserField, photon_energy
from trecx.plugins.propagation.api import Propagation
from trecx.plugins.rabitt import Rabitt
from trecx.plugins.rabitt.picture import draw, draw_trace
from trecx.plugins.rabitt.sideband import Beat, Sideband, carrier_phase, xuv_phase
from trecx.plugins.rabitt.trace import along_axis
from trecx.plugins.tsurff.api import Spectrum, momentum_grid
from trecx.runs import RunDirectory, SubRun

LEAST_POINTS = 5
LEAST_CONTRAST = 1e-3
_COLUMNS = "polarAngle, sideband, energy (eV), delay (as), mean yield, contrast"


class PhaseScan(Propagation):
    """The input's own propagation is set up to check it, but only its variations are run."""

    priority = 5

    @staticmethod
    def is_requested(settings: Settings) -> bool:
        return settings.gives("Rabitt")

    def __init__(self, problem: Problem) -> None:
        self._settings = settings = problem.settings
        self._row = row = settings.get(Rabitt)
        if not row.sidebands:
            raise row.error("sidebands", "is missing: give their orders, such as 14 between the harmonics 13 and 15")
        if row.phases == 4:
            raise row.error("phases", "4 phases in a full turn cannot tell where a beat at 2ω peaks; take 3 or 5")
        if len(settings.rows(Laser)) < 2 or not settings.has(Spectrum) or settings.get(Laser).shape == "file":
            raise InputError(
                "Rabitt needs a Spectrum, and a Laser with the fundamental in row 1, not from a file, and the "
                "harmonics below it",
                row.where(),
            )
        super().__init__(problem)
        self.propagations = row.phases * max(1, len(set(row.polar_angles)))
        SubRun.afford(problem, [(self._point(one, 0), row.phases) for one in {*row.polar_angles} or [None]])
        if row.binding_energy is None and not self.evolution.initial.any():
            raise row.error("binding_energy", "is needed, since the initial state is zero")
        binding = row.binding_energy or -self.evolution.equation.energy
        threshold = problem.shared(LaserField).ponderomotive_energy + binding
        self._sidebands = [self._sideband(problem, order, threshold) for order in dict.fromkeys(row.sidebands)]
        if row.polar_angles:  # the most oblique one needs the most terms in the interaction
            self._point(
                max(row.polar_angles, key=lambda angle: abs(math.sin(math.radians(2 * angle)) + 1e-9)), 0
            ).check()

    def run(self, directory: RunDirectory) -> None:
        report, count = directory.report, self._row.phases
        report.section("PHASE SCAN")
        phases = carrier_phase(self._settings, 0) + 2 * np.pi * np.arange(count) / count
        angles: list[float | None] = [*dict.fromkeys(self._row.polar_angles)] or [None]
        beats: dict[float, list[Beat]] = {}
        spectra, fundamental = [], self._settings.get(Laser)
        for done, angle in enumerate(angles):
            yields, polar_angle = [], fundamental.polar_angle if angle is None else angle
            for number in range(count):
                name = ("" if angle is None else f"angle{angle:.12g}-") + f"phase{number}of{count}"
                result = self._point(angle, number).run(directory, f"points/{name}")
                k, is_narrow = result["spectrum/k"], self._row.detector == "axis" and "spectrum/l" in result.arrays
                spectra.append(
                    along_axis(result, polar_angle, fundamental.azimuth_angle) if is_narrow else result["spectrum/dPdE"]
                )
                yields.append([one.integral(k, spectra[-1]) for one in self._sidebands])
                report.say(f"points/{name}: sideband yields " + " ".join(f"{value:.6g}" for value in yields[-1]))
                report.progress("phase scan", (done + (number + 1) / count) / len(angles))
            beats[polar_angle] = [
                Beat(one, phases, values) for one, values in zip(self._sidebands, np.transpose(yields), strict=True)
            ]
        self._write(directory, beats)
        draw(directory, beats, self._settings.unit("as"))
        traces, omega = np.reshape(spectra, (len(angles), count, -1)), self._sidebands[0].omega
        directory.store("rabitt/energies", k**2 / 2, "hartree")
        directory.store("rabitt/spectra", traces, "1/hartree")
        directory.store("rabitt/photon_energy", omega, "hartree")
        draw_trace(directory, beats, k**2 / 2, traces, self._settings)

    def _sideband(self, problem: Problem, order: int, threshold: float) -> Sideband:
        omega, electron_volt = photon_energy(self._settings, 0), self._settings.unit("eV")
        sideband = Sideband(order, order * omega - threshold, omega, xuv_phase(self._settings, order))
        (lower, upper), energies = sideband.window, momentum_grid(problem) ** 2 / 2
        if lower <= 0:
            raise self._row.error(
                "sidebands", f"{order} is not above the threshold, at {threshold / omega:.3g} photons"
            )
        if lower < energies[0] or upper > energies[-1] or np.ptp(energies.searchsorted([lower, upper])) < LEAST_POINTS:
            raise self._row.error(
                "sidebands",
                f"{order} needs at least {LEAST_POINTS} points of the Spectrum from {lower / electron_volt:.3g} to "
                f"{upper / electron_volt:.3g} eV; change its minEnergy, maxEnergy or radialPoints",
            )
        if sideband.xuv_phase is None:
            problem.report.warn(
                f"harmonics of sideband {order}",
                f"Laser has no single row for each of the harmonics {order - 1} and {order + 1}, so the delay of "
                f"sideband {order} includes their own group delay. Subtract that of a reference calculation.",
            )
        if self._row.phases == 3 and (error := _aliased_delay(problem, order) / self._settings.unit("as")) > 0.5:
            problem.report.warn(
                "three phases",
                f"Two harmonics alone also reach sideband {order}, so it beats at ω as well. Three phases cannot tell "
                f"that from 2ω, and its delay may be off by {error:.1g} as. Take phases=5.",
            )
        return sideband

    def _point(self, angle: float | None, number: int) -> SubRun:
        pulses = self._settings.rows(Laser)
        phase = (pulses[0].phi_ceo + 2 * math.pi * number / self._row.phases) % (2 * math.pi)
        overrides = {f"Rabitt:{name}": "" for name in ("sidebands", "phases", "polarAngles")}
        if self._row.binding_energy:
            overrides["Rabitt:bindingEnergy"] = ""
        if self._row.given("detector"):
            overrides["Rabitt:detector"] = ""
        overrides["Laser:phiCEO[1]"] = repr(phase)
        if angle is not None:
            overrides |= {f"Laser:polarAngle[{row}]": repr(angle) for row in range(1, len(pulses) + 1)}
        return SubRun(self._settings, overrides)

    def _write(self, directory: RunDirectory, beats: dict[float, list[Beat]]) -> None:
        electron_volt, attosecond = self._settings.unit("eV"), self._settings.unit("as")
        every = [(angle, beat) for angle, row in beats.items() for beat in row]
        lines = [f"# {_COLUMNS}"] + [
            f"{angle:g}, {beat.sideband.order}, {beat.sideband.energy / electron_volt:.6g}, "
            f"{beat.delay / attosecond:.6g}, {beat.mean:.8g}, {beat.contrast:.6g}"
            for angle, beat in every
        ]
        directory.write_text("rabitt", "\n".join(lines) + "\n")
        directory.report.section("RABITT DELAYS")
        for line in lines:
            directory.report.say(line.removeprefix("# "))
        directory.summary["rabitt_delays_as"] = [beat.delay / attosecond for _, beat in every]
        directory.store("rabitt/polar_angles", list(beats), "degree")
        directory.store("rabitt/sidebands", [one.order for one in self._sidebands], "")
        directory.store("rabitt/phases", every[0][1].phases, "rad")
        directory.store("rabitt/yields", [[beat.yields for beat in row] for row in beats.values()], "1")
        directory.store("rabitt/delays", [[beat.delay for beat in row] for row in beats.values()])
        for _, beat in every:
            if beat.contrast < LEAST_CONTRAST:
                directory.report.warn(
                    "no beat",
                    f"Sideband {beat.sideband.order} beats with a contrast of only {beat.contrast:.1g}, so its delay "
                    "means little. It needs both neighbouring harmonics, overlapping with the fundamental in time.",
                )


def _aliased_delay(problem: Problem, order: int) -> float:
    """About the error from the sum or difference of two harmonics: a second photon acts as its quiver amplitude."""
    fundamental, *harmonics = problem.shared(LaserField).pulses
    omega, quivers = fundamental.omega, [0.0]
    for one, other in combinations_with_replacement([pulse for pulse in harmonics if pulse.omega], 2):
        if min(abs(abs(one.omega + sign * other.omega) / omega - order) for sign in (-1, 1)) < 0.5:
            quivers += [abs(pulse.amplitude) / pulse.omega for pulse in (one, other)]
    return max(quivers) / (2 * abs(fundamental.amplitude)) if fundamental.amplitude else 0.0
