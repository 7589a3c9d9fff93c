"""Labels such as 3p for the eigenstates of a central potential: n = l + 1 + the number of lower states of that l, m."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from trecx.core import ComplexArray, Eigenpairs, Eigensolver, InputError, Problem, RealArray

LETTERS = "spdfghiklmnoqrtuvwxyz"

_LABEL = re.compile(rf"(\d{{1,3}})([{LETTERS}])([-+]\d{{1,2}})?", re.ASCII | re.IGNORECASE)


def channel_weights(problem: Problem, vector: ComplexArray) -> RealArray:
    """Σ |coefficient|² in each channel."""
    array = problem.discretization.on_axes(vector).array
    return np.asarray((np.abs(array.reshape(-1, array.shape[-1])) ** 2).sum(0))


def _wave(problem: Problem, pair: Eigenpairs) -> tuple[int, int] | None:
    """(l, m) of a state that has only one."""
    if sorted(problem.sector.names) != ["Eta", "Phi", "Rn"]:
        return None
    weights = channel_weights(problem, pair.vector(0, problem.size))
    labels = problem.sector.channels[int(weights.argmax())].labels
    return (labels["Eta"], labels["Phi"]) if weights.max() > 0.999 * weights.sum() else None


def state_labels(problem: Problem, lowest: Sequence[Eigenpairs]) -> list[str]:
    """For the lowest states in order: 1s, 2p, 2p+1, or nothing where l and m are not sharp."""
    counts: dict[tuple[int, int], int] = {}
    labels = []
    for pair in lowest:
        if (wave := _wave(problem, pair)) is None or wave[0] >= len(LETTERS):
            labels.append("")
            continue
        counts[wave] = counts.get(wave, 0) + 1
        l, m = wave
        labels.append(f"{l + counts[wave]}{LETTERS[l]}{f'{m:+d}' if m else ''}")
    return labels


def lowest_up_to(problem: Problem, solver: Eigensolver, label: str) -> list[Eigenpairs]:
    """The lowest states, ending with that of the label. Without m it takes the smallest |m| of the basis."""
    match = _LABEL.fullmatch(label.replace(" ", ""))
    if match is None:
        raise InputError(f"Initial:state must be a number from 1, or a label such as 3p or 3p-1, not '{label}'")
    if sorted(problem.sector.names) != ["Eta", "Phi", "Rn"]:
        raise InputError(f"the label {label} needs the axes Phi, Eta and Rn; give the state's number instead")
    n, l = int(match[1]), LETTERS.index(match[2].lower())
    if n <= l:
        raise InputError(f"there is no state {label}: n must be above l = {l}")
    orders = problem.sector.labels("Phi")[problem.sector.labels("Eta") == l].tolist()
    m = int(match[3]) if match[3] else min(orders, key=abs, default=0)
    if m not in orders:
        raise InputError(f"the basis has no functions with l = {l} and m = {m}, which {label} needs; see Axis")
    wanted, count = f"{n}{LETTERS[l]}{f'{m:+d}' if m else ''}", n
    while True:
        lowest = solver.lowest(count)
        labels = state_labels(problem, lowest)
        if wanted in labels:
            return lowest[: labels.index(wanted) + 1]
        if any(_wave(problem, pair) is None for pair in lowest):
            raise InputError(f"the label {label} needs a central potential, but this one mixes l; give a number")
        if len(lowest) < count:
            raise InputError(f"the basis is too small to hold {label}")
        count *= 2
