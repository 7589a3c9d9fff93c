"""Runs the input at several intensities and phases, each in a folder of points/, and writes the average."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from trecx.core import InputError, Problem, Settings, Task
from trecx.plugins.focus import Detector, Focus
from trecx.plugins.focus.harmonics import Harmonics
from trecx.plugins.focus.pulses import VariedPulses
from trecx.plugins.focus.results import UNITS
from trecx.plugins.focus.sampling import Grid, Point, Sum, converged
from trecx.plugins.focus.signals import Signal, signal_of, yield_of
from trecx.plugins.focus.spectra import Spectra
from trecx.plugins.focus.trust import error_of_runs, report_trust
from trecx.plugins.laser.api import binding_energy
from trecx.plugins.propagation.api import Propagation
from trecx.plugins.tsurff.api import Spectrum
from trecx.runs import Result, RunDirectory, SideBySide, SubRun

USUAL_TOLERANCE = 0.01
_OWN_ITEMS = (
    *(f"Focus:{name}" for name in ("gas", "averageCEP", "pulses", "tolerance", "maxRuns", "jobs")),
    *(f"Detector:{name}" for name in ("resolution", "relativeResolution")),
)
_OF_THE_PEAK = ("initial_energy", "keldysh", "ion_levels")
_SUMMED = ("spectrum_integral", "channel_yields", "single_yields", "double_yield")
_FRACTIONS = ("ground", "excited", "ionised", "survival")  # a focus has none, since it has no number of atoms


class Average(Task):
    """The run at the peak intensity is set up to check the input, but only the points are run."""

    priority = 3

    @staticmethod
    def is_requested(settings: Settings) -> bool:
        return settings.gives("Focus") or settings.gives("Detector")

    def __init__(self, problem: Problem) -> None:
        self._problem, settings = problem, problem.settings
        self._row = row = settings.get(Focus)
        if not settings.gives("Laser"):
            where = (row if settings.gives("Focus") else settings.get(Detector)).where()
            raise InputError("an average needs a Laser", where)
        if settings.gives("Focus") and not (row.given("gas") or row.given("average_phase")):
            raise row.error("gas", "is missing: give gas=thin, gas=thick or averageCEP=true")
        self._pulses, self._harmonics = VariedPulses(problem), Harmonics(settings)
        tasks = [task for task in problem.registry.all("task").values() if task.priority < self.priority]
        single: Propagation = max((t for t in tasks if t.is_requested(settings)), key=lambda t: t.priority)(problem)
        self.propagator, self.evolution = single.propagator, single.evolution
        self._spectra, binding = Spectra(problem, self.propagator.hooks), -self.evolution.equation.energy
        if known := binding_energy(self.evolution):
            self._pulses.refuse_divergence(known)
        elif len(problem.sector.floor_axes) > 1 and not settings.has(Spectrum):
            raise InputError("an average needs a Spectrum on these axes, since there is no other yield", row.where())
        of_atom = settings.as_text().get("Atom:tolerance[1]")
        self._tolerance = row.tolerance or (settings.number(of_atom) if of_atom else USUAL_TOLERANCE)
        self._first = Grid.first(row.gas, row.average_phase, self._pulses.expected_power(binding))
        if (count := len(self._first.points)) > row.max_runs:
            raise row.error("max_runs", f"must be at least {count}")
        self.propagations = count * getattr(single, "propagations", 1)
        self._variations: dict[Point, SubRun] = {}
        cost = self._afford(self._first)
        problem.report.section("AVERAGE")
        if count > 1:
            problem.report.say(f"{_described(self._first)} at first, and more until the error is {self._tolerance:g}")
            if cost:
                problem.report.say(f"These {cost}.")
        if row.gas != "point":
            problem.report.say(f"The yield and the spectra are those per atom {UNITS[row.gas]}.")
        if (detector := settings.get(Detector)).resolution:
            problem.report.say(f"The detector's resolution is {detector.resolution / settings.unit('eV'):.3g} eV.")
        self._known: dict[Point, tuple[Result, Signal]] = {}

    def run(self, directory: RunDirectory) -> None:
        def tell(found: Sum) -> None:
            error = f"estimated error {found.error:.1e}" if math.isfinite(found.error) else "the signal has yet to fall"
            directory.report.say(f"{_described(found.grid)}: {error if found.errors else 'done'}")

        def measure(points: Sequence[Point]) -> list[Signal]:
            new = [point for point in points if point not in self._known]
            results = runs.run({f"points/{_name(point)}": self._variation(point) for point in new}, "average")
            for point, result in zip(new, results, strict=True):
                self._known[point] = result, signal_of(result, self._spectra) | self._harmonics.signal(result)
            return [self._known[point][1] for point in points]

        def noise(found: Sum) -> float:
            return error_of_runs(*self._at(found.grid), found.weights)

        with SideBySide(directory, self._row.jobs) as runs:
            found = converged(self._first, measure, self._tolerance, noise, self._obstacle, tell)
        results, signals = self._at(found.grid)
        self._write(directory, results, found)
        self._spectra.write(directory, results, found.weights)
        self._harmonics.write(directory, results, found.weights)
        report_trust(directory, results, signals, found)

    def _afford(self, grid: Grid) -> str | None:
        return SubRun.afford(
            self._problem, [(self._variation(one), grid.phases) for one in grid.points[:: grid.phases]]
        )

    def _obstacle(self, grid: Grid) -> str:
        if len(grid.points) > self._row.max_runs:
            return f"going on takes more than Focus:maxRuns = {self._row.max_runs}"
        try:
            self._afford(grid)
        except InputError as error:
            return error.message.split(". ")[0]
        return ""

    def _at(self, grid: Grid) -> tuple[list[Result], list[Signal]]:
        return [self._known[point][0] for point in grid.points], [self._known[point][1] for point in grid.points]

    def _variation(self, point: Point) -> SubRun:
        if point not in self._variations:
            overrides = dict.fromkeys(_OWN_ITEMS, "") | self._spectra.overrides() | self._pulses.overrides(*point)
            self._variations[point] = SubRun(self._problem.settings, overrides)
        return self._variations[point]

    def _write(self, directory: RunDirectory, results: Sequence[Result], found: Sum) -> None:
        grid, weights, summary = found.grid, found.weights, directory.summary
        yields = np.array([yield_of(result) for result in results])
        summary |= {name: value for name, value in results[0].summary.items() if name in _OF_THE_PEAK}
        summary["yield"] = total = float(weights @ yields)
        summary["peak_yield"] = peak = float(yields[: grid.phases].mean())
        summed = _SUMMED + _FRACTIONS * (grid.gas == "point")
        for name in (name for name in summed if all(one.summary.get(name) is not None for one in results)):
            summary[name] = np.tensordot(weights, [result.summary[name] for result in results], 1).tolist()
        summary["focus"] = {"gas": grid.gas, "intensities": grid.last + 1, "phases": grid.phases}
        rows = np.column_stack([grid.points, weights, yields, weights * yields / total])
        lines = [", ".join(f"{value:.9g}" for value in row) + "\n" for row in rows]
        directory.write_text("focus", "".join(["# I/I0, phase, weight, yield, share\n", *lines]))
        directory.report.section("YIELD")
        if grid.gas != "point":
            directory.report.say(f"one atom at the peak intensity: {peak:.6g}")
        directory.report.say(f"{UNITS[grid.gas]}: {total:.6g}")


def _name(point: Point) -> str:
    return f"I{point[0]:.8g}" + (f"-phase{math.degrees(point[1]):.8g}" if point[1] else "")


def _described(grid: Grid) -> str:
    intensities = f"{grid.last + 1} intensities down to {grid.fractions[-1]:.2g} of the peak"
    return " times ".join([intensities] * (grid.last > 0) + [f"{grid.phases} phases"] * (grid.phases > 1)) or "One run"


def leave_to_phase_scan(problem: Problem) -> bool:
    """Under Rabitt each phase is an average, so these categories do have an effect."""
    if problem.settings.gives("Rabitt") and Average.is_requested(problem.settings):
        return bool(problem.settings.get(Focus) and problem.settings.get(Detector))
    return False
