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
    return np.asarray((np.abs(array) ** 2).sum(tuple(range(array.ndim - 1))))


def _wave(problem: Problem, pair: Eigenpairs) -> tuple[int, int] | None:
    """(l, m) of a state that has only one."""
    if sorted(problem.sector.names) != ["Eta", "Phi", "Rn"]:
        return None
    weights = channel_weights(problem, pair.vector(0, problem.size))
    labels = problem.sector.channels[int(weights.argmax())].labels
    return (labels["Eta"], labels["Phi"]) if weights.max() > 0.999 * weights.sum() else None


def _share_of_wave(problem: Problem, m: int) -> dict[int, complex]:
    """The coefficients of exp(imφ)/√2π in the functions on Phi, by their labels."""
    basis = problem.sector.bases("Phi")[0][0]
    phi = np.linspace(0, 2 * np.pi, 4 * max(map(abs, [m, *basis.labels])) + 2, endpoint=False) + 1e-3
    shares = basis.values(phi).conj().T @ np.exp(1j * m * phi) * np.sqrt(2 * np.pi) / len(phi)
    return {label: share for label, share in zip(basis.labels, shares, strict=True) if abs(share) > 1e-6}


def state_labels(problem: Problem, lowest: Sequence[Eigenpairs]) -> list[str]:
    """For the lowest states in order: 1s, 2p, 2p+1, 2p(cos1φ) in a real basis, or nothing where l is not sharp."""

    def named(match: re.Match[str]) -> str:
        m = int(match[0])
        is_sharp = abs(_share_of_wave(problem, m).get(m, 0)) > 0.999
        return match[0] if is_sharp else f"({'sin' if m > 0 else 'cos'}{abs(m)}φ)"

    return [re.sub(r"[-+]\d+", named, label) for label in _channel_labels(problem, lowest)]


def with_sharp_m(problem: Problem, solver: Eigensolver, label: str, pair: Eigenpairs) -> Eigenpairs | None:
    """In a basis of cosines and sines, the combination exp(imφ) that a label names; None if the pair is that already.

    `pair` is the state in the channel whose number on Phi is m.
    """
    match = _LABEL.fullmatch(label.replace(" ", ""))
    m = int(match[3] or 0) if match else 0
    if not match or not m or abs((shares := _share_of_wave(problem, m)).get(m, 0)) > 0.999:
        return None
    has_partner = -m in problem.sector.labels("Phi")[problem.sector.labels("Eta") == LETTERS.index(match[2].lower())]
    if not has_partner or problem.settings.language == 1:
        if len(problem.sector.bases("Phi")[0][0].labels) > 1:  # alone, the function is as good as exp(imφ)
            problem.report.warn(
                "real initial state",
                f"The initial state is the {'sine' if m > 0 else 'cosine'} of {abs(m)}φ, which mixes m = {m} and {-m}. "
                f"For {label} itself, start a new run with the functions expIm on Phi.",
            )
        return None
    partner = lowest_up_to(problem, solver, f"{match[1]}{match[2]}{-m:+d}")[-1]
    if abs(partner.values[0] - pair.values[0]) > 1e-8 * max(1, abs(pair.values[0])):
        raise InputError(f"{label} is no eigenstate: the operator splits its cosine and sine. Give the state's number")
    own, other = (problem.discretization.on_axes(one.vector(0, problem.size)).array.sum(-1) for one in (pair, partner))
    weights = shares[m], shares[-m] * np.vdot(other, own) / np.vdot(other, other)  # the same radial function in both
    right, left = np.zeros((2, problem.size), complex)
    for one, weight in zip((pair, partner), weights, strict=True):
        right[one.slots] += weight * one.right[:, 0]
        left[one.slots] += one.left[0] / weight / 2
    slots = np.union1d(pair.slots, partner.slots)
    return Eigenpairs(pair.values, slots, right[slots, None], left[None, slots])


def _channel_labels(problem: Problem, lowest: Sequence[Eigenpairs]) -> list[str]:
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
    signed = re.sub(r"\((sin|cos)(\d+)φ?\)$", lambda one: "+-"[one[1] == "cos"] + one[2], label.replace(" ", ""))
    if (match := _LABEL.fullmatch(signed)) is None:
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
    if "(" in label and abs(_share_of_wave(problem, m).get(m, 0)) > 0.999:
        raise InputError(f"{label} needs the functions cosSin on Phi")
    wanted, count = f"{n}{LETTERS[l]}{f'{m:+d}' if m else ''}", n
    while True:
        lowest = solver.lowest(count)
        labels = _channel_labels(problem, lowest)
        if wanted in labels:
            return lowest[: labels.index(wanted) + 1]
        if any(_wave(problem, pair) is None for pair in lowest):
            raise InputError(f"the label {label} needs a central potential, but this one mixes l; give a number")
        if len(lowest) < count:
            raise InputError(f"the basis is too small to hold {label}")
        count *= 2
