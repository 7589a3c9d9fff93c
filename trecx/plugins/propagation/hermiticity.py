"""Names a term of the equation that is not Hermitian, unless it only absorbs."""

from __future__ import annotations

import re
from typing import cast

import numpy as np

from trecx.core import Array, ComplexArray, Evolution, InputError, Operators, OperatorTree, Problem
from trecx.plugins.checks.api import applied_once

ROUNDING = 1e-9


def gaining_term(evolution: Evolution) -> str | None:
    """The first term that can create probability, with the item that it stands in. None if the whole cannot."""
    problem, schedule = evolution.problem, evolution.schedule
    times = [schedule.begin + 0.47 * (schedule.end - schedule.begin)]  # odd times, at which no prefactor vanishes
    times += [(one.begin + one.end) / 2 + 0.7 / one.frequency for one in problem.activities[:3] if one.frequency]
    probe = _unscaled_probe(problem)
    if not any(_gains(evolution.equation.operator, time, probe) for time in times):
        return None
    row = problem.settings.get(Operators)
    for item, text in (("interaction", row.interaction), ("hamiltonian", row.hamiltonian)):
        if text and any(_gains(problem.operator(text), time, probe) for time in times):
            terms = [term for term in _terms(text) if _term_gains(problem, term, times, probe)]
            return f"{' and '.join(terms[:2]) or text} in Operator:{item}"
    return "The sum of hamiltonian and interaction"


def filled(problem: Problem) -> ComplexArray:
    """1 for each coefficient, and 0 for padding."""
    if problem.spreading:
        return cast(ComplexArray, problem.spreading.vector() + 1)
    ones = np.zeros(problem.size, complex)
    ones[problem.discretization.slots()] = 1
    return ones


def random_phases(problem: Problem, mask: Array) -> ComplexArray:
    """Always the same, and 0 where the mask is."""
    turns = problem.spreading.noise() if problem.spreading else np.random.default_rng(0).random(problem.size)
    return cast(ComplexArray, np.exp(2j * np.pi * turns) * mask)


def _unscaled_probe(problem: Problem) -> ComplexArray:
    """Random phases on the functions that lie wholly in the box."""
    ones = filled(problem)
    inside, whole = (applied_once(problem.discretization.overlap_operator(one), ones) for one in (True, False))
    return random_phases(problem, (ones != 0) & (np.abs(inside - whole) < 1e-10))


def _gains(operator: OperatorTree, time: float, probe: ComplexArray) -> bool:
    """An absorbing term has K = (H − H†)/2i ≤ 0, which needs K_ii ≤ 0 and |K_ij|² ≤ K_ii K_jj."""
    operator = operator if operator.linear else operator.only(linear=True)
    image = applied_once(operator, probe, time) * (probe != 0)
    if abs(np.vdot(probe, image).imag) <= 1e-12 * np.linalg.norm(image):
        return False
    slots = np.flatnonzero(probe)
    try:
        matrix = operator.matrix(time)[slots][:, slots]
    except InputError:
        return False
    part = ((matrix - matrix.conj().T) / 2j).tocoo()
    losses = np.sqrt(np.maximum(-part.diagonal().real, 0))
    sizes = np.abs(matrix[part.row, part.col]) if part.nnz else 0
    allowed = 1.001 * losses[part.row] * losses[part.col] + ROUNDING * sizes + 1e-14 * abs(matrix).max()
    return bool((np.abs(part.data) > allowed).any())


def _term_gains(problem: Problem, term: str, times: list[float], probe: ComplexArray) -> bool:
    try:
        return any(_gains(problem.operator(term), time, probe) for time in times)
    except InputError:
        return False


def _terms(text: str) -> list[str]:
    """The text cut at each sign that follows a whole term."""
    cuts = [0]
    for sign in re.finditer(r"(?<=[>\])])\s*[+-]", text):
        before = text[: sign.start()]
        if all(before.count(left) == before.count(right) for left, right in ("()", "[]", "<>")):
            cuts.append(sign.start())
    return [text[begin:end].strip().lstrip("+ ") for begin, end in zip(cuts, [*cuts[1:], None], strict=True)]
