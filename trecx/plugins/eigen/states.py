"""Eigenvectors with a fixed norm and phase, and the matrices of operators between them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from trecx.core import ComplexArray, Eigenpairs, OperatorTree, Problem
from trecx.runs import RunDirectory

_PRINTED = 6


def normalised(problem: Problem, pairs: Sequence[Eigenpairs]) -> ComplexArray:
    """One state per row, with unit norm in the unscaled region and its largest coefficient real and positive."""
    overlap = problem.discretization.overlap_operator(unscaled=True).matrix()
    states = np.array([pair.vector(0, problem.size) for pair in pairs])
    for state in states:
        largest = state[np.abs(state).round(12).argmax()]
        state *= abs(largest) / largest / np.sqrt(max(np.vdot(state, overlap @ state).real, 1e-200))
    return states


def write_elements(directory: RunDirectory, operators: Mapping[str, OperatorTree], states: ComplexArray) -> None:
    """⟨m|O|n⟩ over the unscaled region, so the diagonal holds the expectation values."""
    elements = np.array([states.conj() @ np.array([one(state) for state in states]).T for one in operators.values()])
    directory.store("eigen/elements", elements, names=list(operators))
    lines = ["# m, n, " + ", ".join(f"Re <m|{name}|n>, Im <m|{name}|n>" for name in operators)]
    for m, n in np.ndindex(elements.shape[1:]):
        lines.append(f"{m}, {n}, " + ", ".join(f"{z.real:.12g}, {z.imag:.12g}" for z in elements[:, m, n] + 0.0))
    directory.write_text("elements", "\n".join(lines) + "\n")
    for name, matrix in zip(operators, elements, strict=True):
        directory.report.section(f"MATRIX ELEMENTS OF {name}")
        for row in matrix[:_PRINTED, :_PRINTED].round(12) + 0.0:
            directory.report.say("".join(f" {z:>24.6g}" if z.imag else f" {z.real:24.10g}" for z in row))
