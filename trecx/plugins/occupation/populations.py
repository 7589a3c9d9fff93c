"""P_n = |⟨n|Ψ⟩|², with the left eigenvector as the bra, so that it is constant without a field and never negative."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from trecx.core import ComplexArray, Evolution, InputError, Problem, RealArray, located, split_top_level
from trecx.plugins.occupation import Occupation
from trecx.plugins.propagation.api import Expectations, Observable, dominant_channel, state_labels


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


class Populations:
    """The eigenstates of one request, by number."""

    def __init__(self, problem: Problem, states: str, text: str) -> None:
        self.numbers, is_hamiltonian = state_numbers(states), text in ("hamiltonian", "H0")
        count = (self.numbers[-1] if isinstance(self.numbers, range) else max(self.numbers)) + 1
        if count > len(problem.discretization.slots()):
            raise InputError(
                f"there is no state {count - 1}: the basis has {len(problem.discretization.slots())}, counted from 0"
            )
        lowest = problem.eigensolver(problem.hamiltonian() if is_hamiltonian else problem.operator(text)).lowest(count)
        self.operator = "H0" if is_hamiltonian else "Op"
        self.pairs, labels = [lowest[number] for number in self.numbers], state_labels(problem, lowest)
        self.labels = [labels[number] for number in self.numbers]
        self.channels = [dominant_channel(problem, pair.vector(0, problem.size)) for pair in self.pairs]
        bras, slots = [problem.discretization.bras(pair)[0] for pair in self.pairs], [pair.slots for pair in self.pairs]
        entries = np.concatenate(bras), np.concatenate(slots), np.cumsum([0, *map(len, slots)])
        self._bras = sp.csr_array(entries, (len(bras), problem.size))

    def __call__(self, state: ComplexArray) -> RealArray:
        return np.asarray(np.abs(self._bras @ state) ** 2)

    def observable(self, kinds: tuple[str, ...], rank: int) -> Observable:
        names = [f"{kind}{{{self.operator}:{number}}}" for number in self.numbers for kind in kinds]
        return Observable(names, lambda time, state: np.repeat(self(state), len(kinds)), rank)


def requests(problem: Problem) -> list[Populations]:
    found = []
    if problem.settings.has(Occupation):
        row = problem.settings.get(Occupation)
        with located(row.where("states")):
            found.append(Populations(problem, row.states, row.operator))
    listed = problem.settings.get(Expectations)
    with located(listed.where("expectation_value")):
        for entry in split_top_level(listed.expectation_value):
            if entry.partition("[")[0] == "Occupation":
                found.append(Populations(problem, entry.removeprefix("Occupation"), "hamiltonian"))
    return found


def observables(evolution: Evolution) -> list[Observable]:
    """The states side by side, for scripts that count columns; then again as OccDual, for those that look for it."""
    found = evolution.problem.shared(requests)
    if evolution.problem.settings.language == 1:  # as the records that such a directory holds
        return [request.observable(("Occ", "OccDual"), 10) for request in found]
    return [request.observable((kind,), rank) for kind, rank in (("Occ", 10), ("OccDual", 1000)) for request in found]
