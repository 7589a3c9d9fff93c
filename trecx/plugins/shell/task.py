"""Propagates one orbital in the run directory and the others in folders below it, and writes their sum."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from trecx.core import AxisRow, Problem, RealArray, Series, Settings, located
from trecx.plugins.laser.api import LaserField
from trecx.plugins.propagation.api import Initial, Propagation
from trecx.plugins.shell import Shell, Tolerance
from trecx.plugins.shell.errors import Errors, report_errors
from trecx.plugins.shell.grid import covering_grid
from trecx.plugins.shell.level import Level
from trecx.plugins.shell.scales import Scales
from trecx.plugins.shell.sum import Electron, filled_shell, one_electron
from trecx.plugins.tsurff.api import Amplitudes, Spectrum, SphereSpectrum, stored_spectrum
from trecx.runs import Result, RunDirectory, SubRun, provisional

MARGIN = 0.8  # of the tolerance, since the estimates can be low
MINOR = 0.3  # of the first orbital's yield: then the shapes of the other spectra hardly show in the sum
SUBTRACTED_TO = 1e-6  # of the tail, whose slope on the surface has about three digits
RESOLVED, NOISE = 10, 1e-10  # the excited part of a shell is a difference, and must exceed so many errors of the yield
_ANGLES = ("Phi", "Eta")
_FAULTS = {"filled levels": "filled levels", "spectrum grid": "momenta"}  # the warnings that name a cause


class ShellSum(Propagation):
    """The yield, spectra and dipoles are the atom's. The other outputs are those of the first orbital, with m = 0."""

    priority = 1
    folder = "orbitals"

    @staticmethod
    def is_requested(settings: Settings) -> bool:
        """Whether the input gives the number of electrons."""
        return settings.gives("Shell", "electrons")

    def __init__(self, problem: Problem) -> None:
        self._problem, settings = problem, problem.settings
        row, initial = settings.get(Shell), settings.get(Initial)
        has_axes = sorted(problem.sector.names) == ["Eta", "Phi", "Rn"]
        if not (settings.has(Spectrum) and settings.gives("Laser") and has_axes):
            raise row.error("electrons", "needs a Laser, a Spectrum, and the axes Phi, Eta and Rn")
        with located(initial.where("state")):
            self._level = Level.named(initial.state) if isinstance(initial.state, str) and not initial.kind else None
        self._orders, self._count = self._level.orders if self._level else [0], row.electrons or 1
        if self._count not in (1, 2 * len(self._orders)):
            raise row.error("electrons", f"must be 1 or {2 * len(self._orders)}, for Initial:state={initial.state}")
        self._tolerance, self._scales = settings.get(Tolerance), Scales.of(problem.shared(LaserField))
        self._is_axial = not np.ptp(problem.sector.labels("Phi"))
        super().__init__(problem)
        self._hook = next(hook for hook in self.propagator.hooks if isinstance(hook, SphereSpectrum))
        self._hook.receiver = self._receive
        for hook in self.propagator.hooks:
            if hasattr(hook, "electrons"):
                hook.electrons = partial(self._records_of_all, hook.name)
        # Along z, −m is the mirror image of m.
        self._computed = [m for m in self._orders[1:] if m > 0 or not self._is_axial]
        self.propagations = 1 + len(self._computed)
        if not self._is_axial and not set(self._computed) <= set(problem.sector.bases("Phi")[0][0].labels):
            raise row.error("electrons", f"needs all m of {self._level} on Phi, or else a single one")

    def run(self, directory: RunDirectory) -> None:
        """Runs the orbitals, and writes the sum."""
        self._directory, self._is_analysis = directory, (directory.path / "result.h5").exists()
        with provisional(directory.report) as warnings:
            electrons = [self._own()]
            if self._computed:  # the first orbital often shows that the others need not be run
                self._judge(electrons, warnings, 1.0)
            of_the_first = set(warnings)
            electrons += self._others()
            if sum(one.summary["yield"] for one in electrons[1:]) < MINOR * electrons[0].summary["yield"]:
                for key in {"spectrum grid", "spectrum integral"} & warnings.keys() - of_the_first:
                    del warnings[key]
            errors = self._judge(electrons, warnings, MARGIN)
        self._write(electrons, errors.total)
        report_errors(directory, errors, self._tolerance)

    def improve(self, excesses: Mapping[str, float]) -> None:
        """Gets the causes that keep the run from its tolerance, each in units of that. It may raise `RunAgain`."""

    def _judge(self, electrons: list[Electron], warnings: dict[str, str], margin: float) -> Errors:
        """Drops the warnings that concern one orbital or a part of the spectrum, which `report_errors` replaces."""
        for key, text in list(warnings.items()):
            is_partial = key == "spectrum integral" or (key == "spectrum grid" and "edge" in text)
            is_estimate = key == "tolerance" or (key.startswith("error ") and "harmonics" not in text)
            is_void = key.startswith("spectrum ") and not electrons[0].summary["yield"]
            if is_estimate or is_void or (is_partial and not self._is_complete):
                del warnings[key]
        errors = Errors.of(electrons, self._feigned_yield(), self._scales.tail_weight)
        excesses = {cause: 1.0 for key, cause in _FAULTS.items() if key in warnings} | errors.excesses(
            self._tolerance, margin
        )
        if excesses and not self._is_analysis:
            self.improve(excesses)
        return errors

    def _feigned_yield(self) -> float:
        """The initial state's tail beyond the surface. Where the spectrum subtracts it, the pulse's shift is left."""
        hook, begin = self._hook, self.evolution.schedule.begin
        on_surface = hook.measure(begin, self.evolution.initial)[0]
        outside = float((np.abs(on_surface) ** 2).sum() / (2 * np.sqrt(2 * abs(self.evolution.equation.energy))))
        if not (self._level and hook.window.to_infinity):
            return outside
        shift = hook.k[-1] * self._scales.quiver
        return outside * min(1.0, float(shift) ** 2 + SUBTRACTED_TO)

    def _receive(self, spectrum: Amplitudes, on_momenta: Callable[[RealArray], Amplitudes]) -> None:
        """The yield is the integral of a spectrum, on a grid of its own if that of the input leaves something out."""
        highest, count = covering_grid(self._problem.shared(LaserField), -self.evolution.equation.energy)
        k = np.linspace(0, np.sqrt(2 * highest), count + 1)[1:]
        gaps = np.diff(spectrum.k, prepend=0)
        is_covered = spectrum.from_zero and spectrum.k[-1] > 0.95 * k[-1] and gaps.max() < 1.1 * k[0]
        self._is_complete = is_covered
        if not any(pulse.amplitude for pulse in self._problem.shared(LaserField).pulses):
            spectrum, is_covered = replace(spectrum, values=0 * spectrum.values), True
        with self._problem.report.stage("spectrum"):
            whole = spectrum if is_covered else replace(on_momenta(k), from_zero=True)
        self._spectrum, self._directory.summary["yield"] = spectrum, min(whole.integral, 1.0)

    def _own(self) -> Electron:
        super().run(self._directory)
        basis = [self._problem.sector.labels(axis).tolist() for axis in _ANGLES]
        summary, states = dict(self._directory.summary), (self.evolution.initial, self.final)
        return Electron(self._label(self._orders[0]), str(basis), summary, self._spectrum, *states, self._is_complete)

    @cached_property
    def _results(self) -> dict[int, Result]:
        found = {}
        for m in self._computed:
            folder = f"{self.folder}/{self._label(m).replace('(', '-').rstrip(')')}"
            self._directory.report.say(f"The orbital {self._label(m)} runs in {folder}")
            found[m] = SubRun(self._problem.settings, self.variation(m)).run(self._directory, folder)
        return found

    def _others(self) -> list[Electron]:
        found = []
        for m, result in self._results.items():
            spectrum = stored_spectrum(result, self._spectrum.from_zero)
            states = result["wave_function/initial"], result["wave_function/final"]
            basis = [result[f"basis/{axis}"].tolist() for axis in _ANGLES]
            found.append(Electron(self._label(m), str(basis), result.summary, spectrum, *states, self._is_complete))
            if self._is_axial:
                found.append(replace(found[-1], label=self._label(-m), basis=f"m = {-m}", spectrum=_mirrored(spectrum)))
        return found

    def _records_of_all(self, name: str, own: Series) -> list[tuple[float, Series]]:
        """For an output whose records add up, each with its number of electrons."""
        share = self._count / len(self._orders)
        found = [(share, own)]
        for result in self._results.values():
            times, values = (result[f"records/{name}/{column}"] for column in ("time", "value"))
            found.append((share * (1 + self._is_axial), Series(times, partial(_rows, values))))
        return found

    def _label(self, m: int) -> str:
        if not self._level:
            return "the initial state"
        is_real = not self._is_axial and not self._problem.sector.bases("Phi")[0][0].values(np.ones(1)).imag.any()
        return str(replace(self._level, m=m, is_real=is_real) if self._level.m is None else self._level)

    def variation(self, m: int) -> dict[str, str]:
        """The overrides for one electron in the orbital m."""
        settings = self._problem.settings
        overrides = {"Initial:state": self._label(m), "Shell:electrons": "1"}
        if (settings.get(Spectrum).plot or "").startswith("sum"):  # images take long
            overrides["Spectrum:plot"] = "total"
        if self._is_axial:
            number = next(number for number, row in enumerate(settings.rows(AxisRow), 1) if row.name == "Phi")
            overrides[f"Axis:functions[{number}]"] = f"expIm[{m}]"
        return overrides

    def _write(self, electrons: list[Electron], error: float) -> None:
        atom = one_electron(electrons) if self._count == 1 else filled_shell(electrons)
        self._hook.writer.write(self._directory, atom.spectrum)
        report, summary = self._directory.report, self._directory.summary
        report.section("YIELD")
        report.say("These integrals of the spectra replace the first orbital's fractions and estimates.")
        for one in electrons:
            report.say(f"one electron in {one.label}: ionised {one.summary['yield']:.6g}")
        report.say(f"the atom, with {self._count} electron{'s' * (self._count != 1)}: ionised {atom.ionised:.6g}")
        if not self._is_complete and atom.spectrum.integral < 0.95 * atom.ionised:
            share = atom.spectrum.integral / atom.ionised
            report.say(f"Note: the spectrum's range and grid hold only {100 * share:.2g} % of this yield.")
        summary |= {"yield": atom.ionised, "survival": atom.survival, "ionised": atom.ionised, "ground": atom.survival}
        if len(electrons) > 1 or self._count > 1:
            summary.pop("excited", None)
            if (excited := 1 - atom.ionised - atom.survival) > RESOLVED * max(error, 1e-3) * atom.ionised + NOISE:
                summary["excited"] = excited
        summary["orbitals"] = {one.label: {key: one.summary[key] for key in ("yield", "survival")} for one in electrons}
        if self._count != 1 or len(electrons) > 1:
            summary.pop("absorbed", None)


def _rows(values: RealArray, start: int, stop: int) -> RealArray:
    return values[start:stop]


def _mirrored(spectrum: Amplitudes) -> Amplitudes:
    """Under y → −y, Y_lm becomes (−1)^m Y_l,−m."""
    waves = spectrum.waves
    assert waves
    partner = np.concatenate([np.arange(waves.size)[waves.rows[-m]] for m in waves.orders])
    return replace(spectrum, values=spectrum.values[:, partner] * (-1.0) ** waves.m)
