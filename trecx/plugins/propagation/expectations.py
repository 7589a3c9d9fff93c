"""The table `expec`. A plugin of the kind "observable" maps an `Evolution` to a list of `Observable`."""

from __future__ import annotations

import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from trecx.core import (
    Array,
    ComplexArray,
    Evolution,
    OperatorTree,
    OutputHook,
    Problem,
    RealArray,
    Series,
    located,
    split_top_level,
)
from trecx.plugins.propagation import Expectations
from trecx.runs import RunDirectory

_LABEL = re.compile(r"([^<:\s]+)\s*:(.*)")
_SHOWN_COLUMNS = 6


@dataclass(frozen=True)
class Observable:
    """`measure(time, state)` gives one real value per name. Columns are sorted by `rank`; the user's own have 0."""

    names: Sequence[str]
    measure: Callable[[float, ComplexArray], ArrayLike]
    rank: int = 0


def expectation(operator: OperatorTree, time: float, state: ComplexArray) -> float:
    """Re ⟨Ψ|A(t)|Ψ⟩, not divided by the norm."""
    return float(np.vdot(state, operator(state, time)).real)


def listed_operators(problem: Problem) -> dict[str, OperatorTree]:
    """The operators of `Operator:expectationValue` by column name, integrated over the unscaled region."""
    row, operators = problem.settings.get(Expectations), dict[str, OperatorTree]()
    keywords = ("", "suppress", "overInitial", *problem.registry.names("expectation keyword"))
    entries = [entry for entry in split_top_level(row.expectation_value) if entry.partition("[")[0] not in keywords]
    for number, entry in enumerate(entries):
        labelled = _LABEL.fullmatch(entry)
        name, text = labelled.groups() if labelled else (f"Exp{number}", entry)
        if name in operators:
            raise row.error("expectation_value", f"the label '{name}' is used twice")
        with located(row.where("expectation_value")):
            operators[name] = problem.operator(text, unscaled=True)
    return operators


def _observables(evolution: Evolution) -> list[Observable]:
    problem = evolution.problem
    overlap = problem.discretization.overlap_operator(unscaled=True)
    # Readers of this table know the overlap's column by the index levels: the axes, then each floor axis again.
    levels = ".".join(problem.sector.names + problem.sector.floor_axes)
    found = [
        Observable([f"Ovr({levels})"], partial(expectation, overlap), -100),
        Observable(["H0"], partial(expectation, problem.hamiltonian(unscaled=True)), -100),
        *(Observable([name], partial(expectation, operator)) for name, operator in listed_operators(problem).items()),
    ]
    if "overInitial" in split_top_level(problem.settings.get(Expectations).expectation_value):
        bra = overlap(evolution.initial)
        found.append(Observable(["overInitial"], lambda time, state: abs(np.vdot(bra, state)) ** 2))
    found += [one for provide in problem.registry.all("observable").values() for one in provide(evolution)]
    return sorted(found, key=lambda one: one.rank)


class ExpectationTable(OutputHook):
    """The first measured value is the CPU time, the others are the columns."""

    name = "expec"

    def __init__(self, evolution: Evolution) -> None:
        self._observables, self._schedule = _observables(evolution), evolution.schedule
        self.names = [name for one in self._observables for name in one.names]
        self._cpu_origin, self._cpu_before = time.process_time(), 0.0
        self._has_measured = False

    def measure(self, time_: float, state: ComplexArray) -> RealArray:
        self._has_measured = True
        cpu = time.process_time() - self._cpu_origin + self._cpu_before
        return np.hstack([cpu, *(one.measure(time_, state) for one in self._observables)])

    def start(self, directory: RunDirectory) -> None:
        self._cpu_origin = time.process_time()
        heads = [f" {f'<{name}>':>19}" for name in self.names]
        lines = [*(f"# {name}" for name in self.names), f"#      Time            CPU {''.join(heads)}"]
        directory.write_text("expec", "\n".join(lines) + "\n")
        directory.report.section("TIME PROPAGATION")
        directory.report.say(f"{'CPU':>9} {'(%)':>5} {'Time':>12}{''.join(heads[:_SHOWN_COLUMNS])}")

    def record(self, directory: RunDirectory, times: RealArray, values: Array) -> None:
        if not self._has_measured:  # rows from before a restart
            self._cpu_before = values[-1, 0]
        begin, end = self._schedule.begin, self._schedule.end
        rows = []
        for moment, (cpu, *row) in zip(times.tolist(), values.tolist(), strict=True):
            cells = [f" {value:19.12g}" for value in row]
            rows.append(f"{moment:20.12g} {cpu:11.4g}{''.join(cells)}\n")
            percent = 100 * (moment - begin) / (end - begin)
            directory.report.say(f"{cpu:9.2f} {percent:5.1f} {moment:12.4f}{''.join(cells[:_SHOWN_COLUMNS])}")
        directory.append_text("expec", "".join(rows))

    def finish(self, directory: RunDirectory, series: Series, state: ComplexArray) -> None:
        values = series.all()[:, 1:]
        directory.store("observables/time", series.times)
        directory.store("observables/names", self.names, "")
        directory.store("observables/values", values)
        directory.summary["absorbed"] = float(1 - values[-1, 0])
        if not directory.pictures:
            self._draw(directory, series.times, values)

    def _draw(self, directory: RunDirectory, times: RealArray, values: Array) -> None:
        unit = "fs" if directory.settings.gives("Laser") else "au"
        with directory.picture("expec") as figure:
            axes = figure.add_subplot()
            shown = [number for number, name in enumerate(self.names) if not name.startswith("OccDual")][:8]
            for number in shown:
                axes.plot(
                    times / directory.settings.unit(unit),
                    values[:, number],
                    label=self.names[number].replace("$", r"\$") if number else "norm in the box",
                )
            axes.set(xlabel=f"time ({unit.replace('au', 'a.u.')})", ylabel="expectation value (a.u.)")
            axes.grid(alpha=0.3)
            axes.legend()
