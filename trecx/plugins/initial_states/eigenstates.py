"""Eigenvectors of any operator, in the whole basis or within a diagonal block. They are counted from 0."""

from __future__ import annotations

import re

import numpy as np

from trecx.core import Eigensolver, InputError, IntArray, OperatorTree, Problem, split_top_level, unknown
from trecx.plugins.hybrid.api import hybrid_basis
from trecx.plugins.propagation.api import InitialOperator, InitialState, from_pair

_BLOCK = re.compile(r"(.+)\((\s*\d{1,9}(?:\s*,\s*\d{1,9})*\s*)\)")


def _operator(problem: Problem, text: str) -> OperatorTree:
    if text == "Hinitial":
        text = problem.settings.get(InitialOperator).initial
    return problem.hamiltonian() if text in ("", "hamiltonian", "H0", "atBegin") else problem.operator(text)


def _state(problem: Problem, solver: Eigensolver, text: str, size: int) -> InitialState:
    if not re.fullmatch(r"\d{1,9}", text, re.ASCII) or int(text) >= size:
        raise InputError(f"the number of the state must be from 0 to {size - 1}, not '{text}'")
    return from_pair(problem, solver.lowest(int(text) + 1)[-1])


def whole(problem: Problem, argument: str, begin: float) -> InitialState:
    operator, *rest = split_top_level(argument, ":")
    number, *subset = rest or ["0"]
    discretization, sector = problem.discretization, problem.sector
    if not any(subset):
        return _state(problem, problem.eigensolver(_operator(problem, operator)), number, len(discretization.slots()))
    ordinary = [hybrid.main.name] if (hybrid := hybrid_basis(problem)) else []
    if subset != ordinary:
        raise unknown("subset of ordinary axes", ":".join(subset), ordinary)
    slots = np.flatnonzero(sector.occupied)
    return InitialState(_state(problem, _within(problem, operator, slots), number, len(slots)).vector)


def _within(problem: Problem, text: str, slots: IntArray) -> Eigensolver:
    if len((operator := _operator(problem, text)).factors) > 1:
        raise InputError("eigenvectors need an operator that does not depend on time")
    return problem.matrix_eigensolver(operator.matrix(), slots)


def in_block(problem: Problem, argument: str, begin: float) -> InitialState:
    block, _, number = argument.rpartition(":")
    if (match := _BLOCK.fullmatch(block.strip())) is None:
        raise InputError("write EigenSubblock[Hinitial(i,j):n], with the positions i, j, ... on the leading axes")
    sector, positions = problem.sector, [int(word) for word in match[2].split(",")]
    if not problem.discretization.is_one_sector:
        raise InputError("EigenSubblock needs an orthonormal basis, without off-centre functions")
    if len(positions) > len(sector.channel_axes):
        raise InputError(f"give at most one position for each of the axes {', '.join(sector.channel_axes) or '(none)'}")
    chosen = np.all([sector.positions(axis) == at for axis, at in zip(sector.channel_axes, positions, strict=False)], 0)
    if not chosen.any():
        raise InputError(f"the basis has no block ({match[2]}); positions on an axis count from 0")
    slots = np.flatnonzero(sector.occupied & chosen)
    return _state(problem, _within(problem, match[1].strip(), slots), number.strip(), len(slots))
