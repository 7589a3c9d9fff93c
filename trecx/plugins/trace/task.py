"""Follows each starting value from point to point, and says where that may have gone wrong."""

from __future__ import annotations

import itertools
import re

import numpy as np

from trecx.core import Problem, Settings, Task, located
from trecx.plugins.trace import Trace
from trecx.plugins.trace.family import Family, Point
from trecx.plugins.trace.output import Traces
from trecx.runs import RunDirectory, read_table

_SAME_STATE = 0.8  # the least overlap of neighbouring points; an even mixture of two states has 0.71
_UNIT = re.compile(r"[^-+*/^(~\s][\s~]+([A-Za-z][\w/]*)$")


class Tracing(Task):
    priority = 20
    propagates = False

    @staticmethod
    def is_requested(settings: Settings) -> bool:
        return settings.has(Trace)

    def __init__(self, problem: Problem) -> None:
        settings, self._report, self._row = problem.settings, problem.report, problem.settings.get(Trace)
        ends = []
        for field in ("from_q", "to_q"):
            with located(self._row.where(field)):
                ends.append(settings.number(getattr(self._row, field)))
        if not np.isfinite(ends).all() or (ends[0] == ends[1] and self._row.steps > 1):
            raise self._row.error("to_q", "must be finite, and different from fromQ")
        unit = match[1] if (match := _UNIT.search(self._row.to_q)) else "au"
        parameters, guesses = np.linspace(ends[0], ends[1], self._row.steps), _guesses(settings, self._row)
        self._family = Family(problem, self._row, parameters)
        with located(self._row.where("eigenvalues")), self._report.stage("eigenvalues"):
            self._starts = self._family.starts(guesses)
        self._traces = Traces(self._family, parameters / settings.unit(unit), unit, guesses)
        self._has_absorber = any(axis.contour for axis in problem.sector.axes)

    def run(self, directory: RunDirectory) -> None:
        with self._report.stage("eigenvalues"):
            for number, start in enumerate(self._starts):
                self._report.section(f"TRACE FROM {self._traces.labels[number]}")
                self._follow(directory, number, start)
        self._check()
        self._traces.finish(directory)

    def _follow(self, directory: RunDirectory, number: int, point: Point) -> None:
        traces, values = self._traces, self._traces.values[number]
        traces.add(directory, number, 0, point)
        for step in range(1, self._row.steps):
            expected = 2 * values[step - 1] - values[max(step - 2, 0)]
            point = self._family.following(step, point, expected)
            place = (
                f"The trace from {traces.labels[number]} has an overlap of only {point.overlap:.3g} between "
                f"{traces.place(step - 1)} and {traces.place(step)}"
            )
            if 1 - point.overlap > self._row.ovr_err:
                self._report.warn(f"trace stops {number}", f"{place}, so ovrErr stops it. Use more steps.")
                return
            if point.overlap < _SAME_STATE:
                self._report.warn(
                    f"trace jumps {number}",
                    f"{place}: it may have jumped to another state. Use more steps, or, "
                    "if the level is degenerate at the start, start a little later.",
                )
            traces.add(directory, number, step, point)
            self._report.progress("trace", (number + (step + 1) / self._row.steps) / len(self._starts))

    def _check(self) -> None:
        traces, values = self._traces, self._traces.values
        for first, second in itertools.combinations(range(len(values)), 2):
            is_same = np.abs(values[first] - values[second]) < 1e-10
            if is_same[-1] and abs(traces.guesses[first] - traces.guesses[second]) >= 1e-9:
                self._report.warn(
                    "traces merge",
                    f"The traces from {traces.labels[first]} and {traces.labels[second]} are the same from "
                    f"{traces.place(int(is_same.argmax()))} on. Use better guesses, or more steps.",
                )
        growth = np.nan_to_num(values.imag)
        if self._has_absorber and growth.max() > 1e-8:
            number, step = np.unravel_index(growth.argmax(), growth.shape)
            self._report.warn(
                "negative width",
                f"The trace from {traces.labels[number]} has Im E = {growth.max():.2g} > 0 at "
                f"{traces.place(int(step))}, so widths of that size are not converged. "
                "Enlarge the basis, or change the scaling angle.",
            )


def _guesses(settings: Settings, row: Trace) -> list[complex]:
    if bool(row.eigenvalues) == bool(row.eig_file):
        raise row.error("eigenvalues", "give either guesses here, or a file of them as eig-file")
    guesses = list(row.eigenvalues)
    if row.eig_file:
        with located(row.where("eig_file")):
            guesses = [complex(*numbers[:2]) for numbers in read_table(settings.file(row.eig_file))[0]]
    if not np.isfinite(guesses).all():
        raise row.error("eigenvalues", "must be finite")
    return guesses
