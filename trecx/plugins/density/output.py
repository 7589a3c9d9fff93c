"""Writes and draws densities, during a propagation or of eigenstates."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from trecx.core import Array, ComplexArray, Eigenpairs, Evolution, OutputHook, Problem, RealArray, Series
from trecx.plugins.density import Plot, PlottedOperator
from trecx.plugins.density.density import Density
from trecx.runs import RunDirectory

_SHOWN = 6


def during_propagation(evolution: Evolution) -> OutputHook | None:
    return _DensityOutput(evolution) if evolution.problem.settings.has(Plot) else None


def of_eigenstates(problem: Problem) -> Callable[[RunDirectory, Sequence[Eigenpairs]], None] | None:
    rows = problem.settings.rows(Plot)
    if not rows:
        return None
    density = Density(problem, rows)
    if density.applied and len(density.applied.operator.factors) > 1:
        raise problem.settings.get(PlottedOperator).error("operator", "for eigenstates it must not depend on time")
    return partial(_write_eigenstates, problem, density)


def _write_eigenstates(
    problem: Problem, density: Density, directory: RunDirectory, pairs: Sequence[Eigenpairs]
) -> None:
    overlap, shown = problem.discretization.overlap_operator(unscaled=True), {}
    for number, pair in enumerate(pairs):
        state = pair.vector(0, problem.size)
        values = density(state) / np.vdot(state, overlap(state)).real
        directory.write_text(f"eigenfunction{number}", density.table(values))
        if number < _SHOWN:
            shown[f"{number}: E = {pair.values[0].real:.5g}"] = values
    _draw(directory, density, shown)


class _DensityOutput(OutputHook):
    name = "density"

    def __init__(self, evolution: Evolution) -> None:
        settings = evolution.problem.settings
        self._row, self._density = settings.get(Plot), Density(evolution.problem, settings.rows(Plot))
        self._unit = settings.unit("OptCyc") if settings.gives("Laser") else 1.0
        self._next = self._row.tag_min

    def measure(self, time: float, state: ComplexArray) -> RealArray:
        return self._density(state, time)

    def start(self, directory: RunDirectory) -> None:
        if self._row.append:
            directory.write_text("wf", "")

    def record(self, directory: RunDirectory, times: RealArray, values: Array) -> None:
        for time, density in zip(times, values, strict=True):
            if self._next - 1e-7 <= time <= self._row.tag_max + 1e-7:
                self._next, tag = time + self._row.interval, f"{round(time / self._unit, 7) + 0.0:.9g}"
                if self._row.append:
                    directory.append_text("wf", f"# time {tag}\n{self._density.table(density)}\n\n")
                else:
                    directory.write_text(f"wf{tag}", self._density.table(density))

    def finish(self, directory: RunDirectory, series: Series, state: ComplexArray) -> None:
        for axis, points in (self._density.rows | self._density.columns).items():
            directory.store(f"density/{axis}", points)
        chosen = np.unique(np.linspace(0, len(series.times) - 1, _SHOWN).round().astype(int))
        _draw(directory, self._density, {f"t = {series.times[n]:.5g}": series.read(n, n + 1)[0] for n in chosen})


def _draw(directory: RunDirectory, density: Density, shown: dict[str, Array]) -> None:
    names, grids = list(density.rows), list(density.rows.values())
    dimensions = min(len(grids), 2)
    totals = {label: values.reshape(*values.shape[:dimensions], -1).sum(-1) for label, values in shown.items()}
    with directory.picture("density") as figure:
        if dimensions == 1:
            axes = figure.add_subplot(xlabel=names[0], ylabel="Re Ψ*·AΨ" if density.applied else "density")
            for label, values in totals.items():
                axes.plot(grids[0], values, label=label)
            axes.legend()
            return
        figure.set_layout_engine("constrained")
        for number, (label, values) in enumerate(totals.items(), 1):
            axes = figure.add_subplot(
                1 + (len(totals) > 3), min(len(totals), 3), number, xlabel=names[0], ylabel=names[1]
            )
            axes.set_title(label, fontsize=9)
            axes.pcolormesh(grids[0], grids[1], values.T, cmap="magma")
