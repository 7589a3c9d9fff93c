"""Orbitals that are eigenvectors of an operator in the main subset's basis."""

from __future__ import annotations

import numpy as np

from trecx.core import AxisRow, ComplexArray, Problem, unknown
from trecx.plugins.propagation.api import dominant_channel

_DEGENERATE = 1e-8


def eigenbasis(problem: Problem, row: AxisRow, argument: str, main: str) -> tuple[ComplexArray, ComplexArray]:
    """Kets as columns and their dual bras as rows. The row's lower end is the number of the first, from 0."""
    text, colon, subset = argument.rpartition(":")
    if not (colon and subset.strip().isidentifier()):
        text = argument
    elif subset.strip() != main:
        raise unknown("subset of ordinary axes", subset.strip(), [main])
    first, count = row.lower_end or 0, row.n_coefficients or row.order
    if count is None:
        raise row.error("n_coefficients", "is missing: give the number of orbitals")
    available = len(problem.discretization.slots())
    if not 0 <= first <= available - count or first != int(first):
        raise row.error(
            "lower_end",
            f"is the number of the first orbital, so it must be a whole number from 0, and the basis has only "
            f"{available} states for it and the {count - 1} after it",
        )
    chosen = range(int(first), int(first) + count)
    pairs = problem.eigensolver(problem.operator(text)).lowest(min(chosen.stop + 1, available))
    kets, bras = np.zeros((problem.size, count), complex), np.zeros((count, problem.size), complex)
    for column, number in enumerate(chosen):
        pair = pairs[number]
        kets[pair.slots, column], bras[column, pair.slots] = pair.right[:, 0], pair.left[0]
        channel = "".join(f"  {axis}={n}" for axis, n in dominant_channel(problem, kets[:, column]).items())
        problem.report.say(f"Orbital from eigenstate {number}: E = {pair.values[0].real:.10g}{channel}")
    energies = [pair.values[0] for pair in pairs]
    for edge in (chosen.start, chosen.stop):
        if 0 < edge < len(pairs) and abs(energies[edge] - energies[edge - 1]) < _DEGENERATE:
            problem.report.warn(
                "split level",
                f"The eigenstates {edge - 1} and {edge} have the same energy {energies[edge].real:.6g}, but only one "
                "is an orbital, so the model depends on an arbitrary choice. Take the whole level.",
            )
    return kets, bras
