"""The initial state. A plugin of the kind "initial state" maps (problem, argument, begin) to an `InitialState`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from trecx.core import (
    ComplexArray,
    Eigenpairs,
    InputError,
    Operators,
    OperatorTree,
    Problem,
    located,
    split_name,
)
from trecx.plugins.propagation import Initial, InitialOperator
from trecx.plugins.propagation.labels import channel_weights, lowest_up_to, state_labels, with_sharp_m


@dataclass(frozen=True)
class InitialState:
    """`dual` · Ψ is the amplitude of this state in Ψ. None stands for the overlap in the unscaled region."""

    vector: ComplexArray
    dual: ComplexArray | None = None
    description: str = ""
    survival: Callable[[ComplexArray], float] | None = None  # for a state whose population is not |dual · Ψ|²


def from_pair(problem: Problem, pair: Eigenpairs) -> InitialState:
    """The first of these eigenstates as an initial state, with its left eigenvector as the dual."""
    dual = np.zeros(problem.size, complex)
    dual[pair.slots] = pair.left[0]
    return InitialState(pair.vector(0, problem.size), dual)


class NeedsWholeStateError(Exception):
    """This initial state cannot be made in pieces."""


def _chosen_in_pieces(problem: Problem, operator: OperatorTree) -> tuple[InitialState, complex]:
    number, offers = problem.settings.get(Initial).state, problem.registry.all("eigensolver").values()
    solver = next(filter(None, (offer(problem, operator) for offer in offers)), None)
    lowest = getattr(solver, "lowest_in_pieces", None) if len(operator.factors) == 1 else None
    if isinstance(number, str) or not lowest or (found := lowest(max(number, 1))) is None:
        raise NeedsWholeStateError
    values, right, left = found
    return InitialState(right, left, _described([f"E = {value.real:.10g}" for value in values])), values[-1]


def _described(levels: list[str]) -> str:
    return f"State {len(levels)}, counted from 1: {levels[-1]}" + "".join(
        f" (the one below: {level})" for level in levels[-2:-1]
    )


def _chosen(problem: Problem, operator: OperatorTree) -> tuple[InitialState, complex]:
    """The eigenstate that Initial:state names, and its energy."""
    if problem.spreading:
        return _chosen_in_pieces(problem, operator)
    row, solver = problem.settings.get(Initial), problem.eigensolver(operator)
    if isinstance(row.state, str):
        with located(row.where("state")):
            lowest = lowest_up_to(problem, solver, row.state)
            if combined := with_sharp_m(problem, solver, row.state, lowest[-1]):
                description = f"{row.state}, combined from cosine and sine: E = {combined.values[0].real:.10g}"
                return replace(from_pair(problem, combined), description=description), combined.values[0]
    elif 0 <= row.state <= len(problem.discretization.slots()):
        lowest = solver.lowest(max(row.state, 1))
    else:
        raise row.error(
            "state", f"must lie between 1 and the {len(problem.discretization.slots())} states of the basis"
        )
    levels = [
        f"{label + ', ' if label else ''}E = {pair.values[0].real:.10g}"
        for label, pair in zip(state_labels(problem, lowest), lowest, strict=True)
    ]
    return replace(from_pair(problem, lowest[-1]), description=_described(levels)), lowest[-1].values[0]


def of_operator(problem: Problem, argument: str, begin: float) -> InitialState:
    row = problem.settings.get(InitialOperator)
    with located(row.where("initial") or problem.settings.get(Operators).where("hamiltonian")):
        operator = problem.hamiltonian() if row.initial in ("atBegin", "hamiltonian") else problem.operator(row.initial)
        return _chosen(problem, operator)[0]


def at_begin(problem: Problem, argument: str, begin: float) -> InitialState:
    """An eigenstate of hamiltonian + interaction at the time `begin`."""
    hamiltonian = problem.hamiltonian()
    whole = hamiltonian + problem.interaction()
    weights = whole.weights(begin)
    frozen = whole.frozen(np.where(np.abs(weights) > 1e-13, weights, 0))
    if len(hamiltonian.factors) > 1 or problem.spreading:
        return _chosen(problem, frozen)[0]
    free, energy = _chosen(problem, hamiltonian)
    if len(frozen.terms()) == len(hamiltonian.terms()):
        return free
    # The tail of a pulse barely changes the state, and following it is much cheaper than counting all states again.
    near = from_pair(problem, problem.eigensolver(frozen).nearest(1, energy)[0])
    assert free.dual is not None and near.dual is not None
    if abs((free.dual @ near.vector) * (near.dual @ free.vector) - 1) < 1e-3:
        return replace(near, description=free.description)
    return _chosen(problem, frozen)[0]


def initial_state(problem: Problem, begin: float) -> InitialState:
    """The requested state, with unit norm in the unscaled region and its largest coefficient real and positive."""
    row = problem.settings.get(Initial)
    if isinstance(row.state, int) and row.state < 0:
        raise row.error("state", "must lie between 1 and the number of states of the basis")
    default = "atBegin" if problem.settings.get(InitialOperator).initial == "atBegin" else "Hinitial"
    with located(row.where("kind") or problem.settings.get(Operators).where("hamiltonian")):
        name, argument, _ = split_name(row.kind or default)
        if problem.spreading and name not in ("atBegin", "Hinitial"):
            raise NeedsWholeStateError
        state: InitialState = problem.registry.get("initial state", default if name == "atBegin" else name)(
            problem, argument, begin
        )
        if not state.vector.any():  # a source term will fill it
            return replace(state, dual=state.vector)
        overlapped = problem.discretization.overlap_operator(unscaled=True)(state.vector)
        norm = np.vdot(state.vector, overlapped).real
        if not norm > 0:
            raise InputError("the initial state vanishes in the unscaled region")
    inside = norm / np.vdot(state.vector, state.vector).real
    if inside < 0.999 and problem.discretization.overlap is None:
        problem.report.warn(
            "initial state outside",
            f"Only {inside:.1%} of the initial state lies in the unscaled region. Enlarge the box, or check Initial.",
        )
    largest = state.vector[np.abs(state.vector).round(12).argmax()]
    scale = abs(largest) / largest / np.sqrt(norm)
    dual = overlapped.conj() if state.dual is None else state.dual
    return replace(state, vector=scale * state.vector, dual=dual / (scale * (dual @ state.vector)))


def dominant_channel(problem: Problem, vector: ComplexArray) -> dict[str, int]:
    """The quantum numbers of the channel that holds most of a state."""
    return problem.sector.channels[int(channel_weights(problem, vector).argmax())].labels
