"""Solves for the selected eigenvalues and writes `eig`."""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray, Operators, Problem, Settings, Task, located, split_name, split_top_level
from trecx.plugins.eigen import Eigen
from trecx.plugins.eigen.estimates import estimate_errors
from trecx.plugins.eigen.states import normalised, write_elements
from trecx.plugins.propagation.api import listed_operators
from trecx.runs import RunDirectory


class Eigenvalues(Task):
    """Plugins of the kind "eigenstate output" get the problem, and may return a function of (directory, pairs)."""

    priority = 10
    propagates = False

    @staticmethod
    def is_requested(settings: Settings) -> bool:
        return settings.has(Eigen) and settings.get(Eigen).select.upper() != "NONE"

    def __init__(self, problem: Problem) -> None:
        self._problem, self._row = problem, problem.settings.get(Eigen)
        with located(self._row.where("select")):
            name, argument, _ = split_name(self._row.select)
            numbers = [problem.settings.number(text) for text in split_top_level(argument) if argument]
            self._select = problem.registry.get("eigenvalue selection", name)(numbers)
        with located(problem.settings.get(Operators).where("hamiltonian")):
            self._solver = problem.eigensolver(problem.hamiltonian())
        self._operators = listed_operators(problem) if self._row.elements else {}
        if self._row.elements and not self._operators:
            raise self._row.error("elements", "needs operators; list them in Operator:expectationValue")
        if any(len(operator.factors) > 1 or not operator.linear for operator in self._operators.values()):
            raise self._row.error("elements", "needs operators that depend neither on time nor on the state")
        self._outputs = [
            output for make in problem.registry.all("eigenstate output").values() if (output := make(problem))
        ]
        # Solved here, because only solving shows whether the selection is feasible.
        with located(self._row.where("select")), problem.report.stage("eigenvalues"):
            self._pairs = self._select(self._solver)

    def run(self, directory: RunDirectory) -> None:
        report, pairs = self._problem.report, self._pairs
        values = np.array([pair.values[0] for pair in pairs], complex) + 0.0
        report.section("EIGENVALUES")
        for number, value in enumerate(values):
            report.say(f"{number:6d} {value.real:20.12g} {value.imag:20.12g}")
        directory.write_text("eig", "# real, imaginary\n" + "".join(f"{z.real:.14g}, {z.imag:.14g}\n" for z in values))
        directory.store("eigen/values", values, "hartree")
        directory.summary["eigenvalue_count"] = len(values)
        if not pairs:
            report.warn("no eigenvalues", f"No eigenvalue lies in {self._row.select}. Widen the selection.")
            return
        directory.summary["lowest_eigenvalue"] = float(values[0].real)
        estimate_errors(self._problem, directory, values, self._row.select.startswith(("SmallReal", "All")))
        states = normalised(self._problem, pairs) if self._row.vectors or self._operators else np.zeros(0, complex)
        if self._row.vectors:
            directory.store("eigen/vectors", states)
        if self._operators:
            write_elements(directory, self._operators, states)
        for output in self._outputs:
            output(directory, pairs)
        _draw(directory, values)


def _draw(directory: RunDirectory, values: ComplexArray) -> None:
    with directory.picture("eigenvalues") as figure:
        axes = figure.add_subplot()
        if np.abs(values.imag).max() > 1e-4 * np.ptp(values.real) + 1e-10:
            axes.plot(values.real, values.imag, "o", markersize=4)
            axes.set(xlabel="Re E (a.u.)", ylabel="Im E (a.u.)")
        else:
            axes.plot(values.real, "_", markersize=14, markeredgewidth=2)
            axes.set(xlabel="number of the state", ylabel="energy (a.u.)")
            axes.locator_params("x", integer=True)
        axes.grid(alpha=0.3)
