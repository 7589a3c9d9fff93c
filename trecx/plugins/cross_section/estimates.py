"""The errors of a cross section and its delay, from some of its energies once more with each parameter finer."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from trecx.core import InputError, Problem, RealArray
from trecx.plugins.checks.api import Estimate, Reported, one_level_finer, report_errors
from trecx.runs import RunDirectory

SAMPLES = 6
LARGEST_BLOCK = 1_200
FAINT = 1e-6  # of the largest cross section, as in a minimum or below a threshold
SHORT_DELAY = 10  # attoseconds: a delay passes through zero, so a shorter one is judged against this
_FAULTS = {
    "order": ("the order of the elements is too low", "Raise it to {}."),
    "absorber": ("the absorber reflects electrons", "Give it {} functions or more, and slow electrons a slower decay."),
}
_LABELS = {"cross section": "The cross section", "Wigner delay": "The Wigner delay"}

Curves = Mapping[str, RealArray]


def estimate_errors(
    directory: RunDirectory,
    problem: Problem,
    omega: RealArray,
    curves: Curves,
    curves_of: Callable[[Problem, RealArray], Curves],
) -> dict[str, float]:
    """Reports the errors of the `curves` over `omega`, and returns their sums. `curves_of` gives those of a problem."""
    opened = np.flatnonzero(curves["cross section"])
    if not opened.size:
        return {}
    some = np.unique(opened[np.linspace(0, len(opened) - 1, SAMPLES).round().astype(int)])
    is_cheap = problem.eigensolver(problem.hamiltonian()).largest_block <= LARGEST_BLOCK
    volt, estimates = problem.settings.unit("eV"), {name: dict[str, Estimate]() for name in curves}
    floors = {
        "cross section": FAINT * np.abs(curves["cross section"]).max(),
        "Wigner delay": SHORT_DELAY * problem.settings.unit("as"),
    }
    for cause, (fault, cure) in _FAULTS.items():
        try:
            finer = one_level_finer(problem, cause) if is_cheap else None
            better = curves_of(finer[1], omega[some]) if finer else {}
        except InputError:
            finer, better = None, {}
        for name, values in curves.items():
            estimates[name][cause] = Estimate()
            if finer and name in better:
                errors = np.abs(values[some] - better[name]) / np.maximum(np.abs(better[name]), floors[name])
                errors = np.interp(omega, omega[some], np.nan_to_num(errors))
                estimates[name][cause] = Estimate(errors, fault, cure.format(finer[0]))

    def reported(name: str) -> Reported:
        return Reported(
            name,
            _LABELS[name],
            float(np.nanmean(curves[name][opened])),
            energies=omega,
            shares=1.0 * (curves["cross section"] != 0),
            width=np.diff(omega).max(initial=0),
            place=lambda lower, upper: f"from {lower / volt:.3g} to {upper / volt:.3g} eV",
        )

    return report_errors(directory, [(reported(name), estimates[name]) for name in curves])
