"""The errors of the lowest eigenvalues of a small problem, by solving it once more with each parameter finer."""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray, InputError, Problem, RealArray
from trecx.plugins.checks.api import Estimate, Reported, one_level_finer, parameters_of, report_errors
from trecx.plugins.eigen.results import energies_and_widths
from trecx.runs import RunDirectory

MOST_COEFFICIENTS = 600
_FAULTS = {
    "order": ("the order of the elements is too low", "Raise it to {}."),
    "box": ("the box is too small for the state", "Extend it to {}, unless the wall is meant to confine it."),
    "absorber": ("the element that reaches to infinity does not hold the state", "Give it {} functions."),
}


def estimate_errors(problem: Problem, directory: RunDirectory, values: ComplexArray, is_lowest: bool) -> None:
    """Only the lowest states can be told by their number in another basis. Those of the box itself are left out."""
    is_cheap = is_lowest and problem.size <= MOST_COEFFICIENTS and len(problem.sector.floor_axes) == 1
    is_cheap = is_cheap and problem.hamiltonian().linear and problem.discretization.is_one_sector
    judged = {name: one for name, one in energies_and_widths(values, is_lowest).items() if one.judged}
    with directory.report.stage("error estimates"):
        causes = parameters_of(problem)
        if is_cheap and problem.eigensolver(problem.hamiltonian()).largest_block <= problem.sector.shape[0]:
            causes = [name for name in causes if name not in ("partial waves", "m range")]  # nothing couples them
        changes = {
            name: _change(problem, name, values[: len(judged)]) for name in causes if is_cheap and name in _FAULTS
        }
        found = []
        for number, (name, quantity) in enumerate(judged.items()):
            estimates = dict.fromkeys(causes, Estimate())
            for cause, (value, errors) in changes.items():
                estimates[cause] = Estimate(errors[number], _FAULTS[cause][0], _FAULTS[cause][1].format(value))
            found.append((Reported(name, f"Eigenvalue {number}", float(np.asarray(quantity.values))), estimates))
        report_errors(directory, found)


def _change(problem: Problem, cause: str, values: ComplexArray) -> tuple[str, RealArray]:
    """The parameter's finer value, and the relative changes. A level near zero is compared with the spacing."""
    try:
        if finer := one_level_finer(problem, cause):
            other = finer[1]
            levels = np.array(
                [pair.values[0] for pair in other.eigensolver(other.hamiltonian()).lowest(len(values) + 1)]
            )
            scale = np.maximum(np.abs(levels[:-1].real), 0.01 * np.abs(np.diff(levels.real)))
            return finer[0], np.abs(levels[:-1].real - values.real) / scale
    except InputError:
        pass
    return "", np.full(len(values), np.nan)
