"""The initial state. A plugin of the kind "initial state" maps (problem, argument, begin) to an `InitialState`."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from trecx.core import ComplexArray, Eigenpairs, InputError, Operators, OperatorTree, Problem, located, split_name
from trecx.plugins.propagation import Initial, InitialOperator


@dataclass(frozen=True)
class InitialState:
    """`dual` · Ψ is the amplitude of this state in Ψ. None stands for the overlap in the unscaled region."""

    vector: ComplexArray
    dual: ComplexArray | None = None


def from_pair(problem: Problem, pair: Eigenpairs) -> InitialState:
    dual = np.zeros(problem.size, complex)
    dual[pair.slots] = pair.left[0]
    return InitialState(pair.vector(0, problem.size), dual)


def _numbered_pair(problem: Problem, operator: OperatorTree) -> Eigenpairs:
    row = problem.settings.get(Initial)
    number = max(row.state, 1)
    if number > len(problem.discretization.slots()):
        raise row.error("state", f"the basis has only {len(problem.discretization.slots())} states")
    return problem.eigensolver(operator).lowest(number)[-1]


def of_operator(problem: Problem, argument: str, begin: float) -> InitialState:
    row = problem.settings.get(InitialOperator)
    with located(row.where("initial") or problem.settings.get(Operators).where("hamiltonian")):
        operator = problem.hamiltonian() if row.initial in ("atBegin", "hamiltonian") else problem.operator(row.initial)
        return from_pair(problem, _numbered_pair(problem, operator))


def at_begin(problem: Problem, argument: str, begin: float) -> InitialState:
    hamiltonian = problem.hamiltonian()
    whole = hamiltonian + problem.interaction()
    weights = whole.weights(begin)
    frozen = whole.frozen(np.where(np.abs(weights) > 1e-13, weights, 0))
    if len(hamiltonian.factors) > 1:
        return from_pair(problem, _numbered_pair(problem, frozen))
    pair = _numbered_pair(problem, hamiltonian)
    if len(frozen.terms()) == len(hamiltonian.terms()):
        return from_pair(problem, pair)
    # The tail of a pulse barely changes the state, and following it is much cheaper than counting all states again.
    free = from_pair(problem, pair)
    near = from_pair(problem, problem.eigensolver(frozen).nearest(1, pair.values[0])[0])
    assert free.dual is not None and near.dual is not None
    if abs((free.dual @ near.vector) * (near.dual @ free.vector) - 1) < 1e-3:
        return near
    return from_pair(problem, _numbered_pair(problem, frozen))


def initial_state(problem: Problem, begin: float) -> InitialState:
    """The requested state, with unit norm in the unscaled region and its largest coefficient real and positive."""
    row = problem.settings.get(Initial)
    default = "atBegin" if problem.settings.get(InitialOperator).initial == "atBegin" else "Hinitial"
    with located(row.where("kind") or problem.settings.get(Operators).where("hamiltonian")):
        name, argument, _ = split_name(row.kind or default)
        state: InitialState = problem.registry.get("initial state", default if name == "atBegin" else name)(
            problem, argument, begin
        )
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
    array = problem.discretization.on_axes(vector).array
    return problem.sector.channels[int((np.abs(array.reshape(-1, array.shape[-1])) ** 2).sum(0).argmax())].labels
