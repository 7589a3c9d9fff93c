"""From the rows of `SourceTerm` to pairs of a function of time and a vector."""

from __future__ import annotations

from functools import partial

import numpy as np

from trecx.core import ComplexArray, InputError, Problem, RealArray, TimeFactor, located, split_name
from trecx.plugins.initial_states.api import of_formula
from trecx.plugins.propagation.api import read_schedule
from trecx.plugins.source_term import SourceTerm
from trecx.plugins.source_term.activity import time_factor


def terms(problem: Problem) -> list[tuple[TimeFactor, ComplexArray]]:
    return problem.shared(_all_terms) if problem.settings.gives(SourceTerm.category) else []


def _all_terms(problem: Problem) -> list[tuple[TimeFactor, ComplexArray]]:
    found = []
    for row in problem.settings.rows(SourceTerm):
        factor, vector = time_factor(problem, row, problem.parameters), _vector(problem, row)
        with located(row.where("operator")):
            operator = problem.operator(row.operator) if row.operator else problem.discretization.overlap_operator()
        if not operator.linear:
            raise row.error("operator", "must not depend on the state")
        for own, part in zip(operator.factors, operator.parts(), strict=True):
            if part.terms():
                found.append((TimeFactor(f"{row.time} {own.name}", partial(_product, factor, own)), part(vector)))
    return found


def _product(first: TimeFactor, second: TimeFactor, times: RealArray) -> ComplexArray:
    return first(times) * second(times)


def _vector(problem: Problem, row: SourceTerm) -> ComplexArray:
    if bool(row.function) == bool(row.state):
        raise row.error("function", "give either a function or a state")
    if row.function:
        with located(row.where("function")):
            return of_formula(problem, row.function, "the source")
    with located(row.where("state")):
        name, argument, _ = split_name(row.state or "")
        if name == "Zero":
            raise InputError("the state of a source must not be Zero")
        vector = problem.registry.get("initial state", name)(problem, argument, read_schedule(problem).begin).vector
    # The same norm and phase as it would have as the initial state.
    largest = vector[np.abs(vector).round(12).argmax()]
    norm = np.vdot(vector, problem.discretization.overlap_operator(unscaled=True)(vector)).real
    return np.asarray(vector * abs(largest) / largest / np.sqrt(norm))
