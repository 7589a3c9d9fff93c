"""P_n = |⟨n|Ψ⟩|², with the left eigenvector as the bra, so that it is constant without a field and never negative."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from trecx.core import ComplexArray, Evolution, InputError, Problem, RealArray, located, split_top_level
from trecx.plugins.occupation import Occupation
from trecx.plugins.propagation import Expectations
from trecx.plugins.propagation.expectations import Observable
from trecx.plugins.propagation.initial import dominant_channel


def state_numbers(text: str) -> Sequence[int]:
    if re.fullmatch(r"\d{1,9}:\d{1,9}(:[1-9]\d{0,8})?", text.replace(" ", "")):
        numbers: Sequence[int] = range(*map(int, text.split(":")))
    else:
        words = text.strip("{}[] ").replace(",", " ").split()
        numbers = (
            [int(word) for word in words] if all(re.fullmatch(r"\d{1,9}", word, re.ASCII) for word in words) else []
        )
    if not numbers:
        raise InputError(f"write the states as {{0,1,3}}, as a:b with a < b, or as a:b:step, not '{text}'")
    return numbers


def observables(evolution: Evolution) -> list[Observable]:
    problem, found = evolution.problem, []
    if problem.settings.has(Occupation):
        row = problem.settings.get(Occupation)
        with located(row.where("states")):
            found.append(_populations(problem, row.states, row.operator))
    listed = problem.settings.get(Expectations)
    with located(listed.where("expectation_value")):
        for entry in split_top_level(listed.expectation_value):
            if entry.partition("[")[0] == "Occupation":
                found.append(_populations(problem, entry.removeprefix("Occupation"), "hamiltonian"))
    return found


def _populations(problem: Problem, states: str, text: str) -> Observable:
    numbers, is_hamiltonian = state_numbers(states), text in ("hamiltonian", "H0")
    count = (numbers[-1] if isinstance(numbers, range) else max(numbers)) + 1
    if count > len(problem.discretization.slots()):
        raise InputError(
            f"there is no state {count - 1}: the basis has {len(problem.discretization.slots())}, counted from 0"
        )
    lowest = problem.eigensolver(problem.hamiltonian() if is_hamiltonian else problem.operator(text)).lowest(count)
    pairs, label = [lowest[number] for number in numbers], "H0" if is_hamiltonian else "Op"
    problem.report.section("OCCUPATIONS")
    for number, pair in zip(numbers, pairs, strict=True):
        channel = "".join(
            f"  {axis}={n}" for axis, n in dominant_channel(problem, pair.vector(0, problem.size)).items()
        )
        problem.report.say(f"Occ{{{label}:{number}}}  E = {pair.values[0].real:.10g}{channel}")
    # Left and right vectors of equal length: the choice for which a bound state's bra is its own transpose.
    bras = [pair.left[0] * np.sqrt(np.linalg.norm(pair.right) / np.linalg.norm(pair.left)) for pair in pairs]

    def measure(time: float, state: ComplexArray) -> RealArray:
        return np.repeat([abs(bra @ state[pair.slots]) ** 2 for bra, pair in zip(bras, pairs, strict=True)], 2)

    return Observable([f"{kind}{{{label}:{number}}}" for number in numbers for kind in ("Occ", "OccDual")], measure, 10)
