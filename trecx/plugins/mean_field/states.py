"""Self-consistent ground states: of Ψ as a whole, or of orthonormal orbitals in its Vec components."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from trecx.core import (
    ComplexArray,
    InputError,
    IntArray,
    OperatorTree,
    Problem,
    RealArray,
    Sparse,
    coordinate_of,
    located,
)
from trecx.plugins.mean_field.floors import Exchange
from trecx.plugins.mean_field.minimisation import Functional, minimum
from trecx.plugins.propagation.api import Initial, InitialOperator, InitialState

_RIVALS = 4


@dataclass(frozen=True)
class GroundState:
    """`slots` has a column of positions in `vector` for each orbital. `energies` are named as in summary.json."""

    vector: ComplexArray
    slots: IntArray
    orbital_energies: RealArray
    energies: dict[str, float]


def exchanges(operator: OperatorTree) -> list[Exchange]:
    return [floor for _, _, floor in operator.terms() if isinstance(floor, Exchange)]


def orbital_slots(problem: Problem, separate: bool) -> IntArray:
    """The coefficients of each orbital as a column: one per Vec component if `separate`, else all in one."""
    slots, sector = problem.discretization.slots(), problem.sector
    if not (separate and sector.channel_axes and coordinate_of(sector.channel_axes[0]) in ("Vec", "Channel")):
        return slots[:, None]
    components = sector.labels(sector.channel_axes[0])[slots % sector.shape[-1]]
    return np.column_stack([slots[components == number] for number in np.unique(components)])


def ground_state(problem: Problem, operator: OperatorTree, separate: bool = False) -> GroundState:
    """With `separate`, and always under exchange, each of the N components is an orbital over √N."""
    if not problem.discretization.is_one_sector:
        raise InputError("self-consistent states are not available in hybrid bases")
    slots = orbital_slots(problem, separate or bool(exchanges(operator)))
    linear, first, count = operator.only(linear=True).matrix(), slots[:, 0], slots.shape[1]
    _check_alike(linear, slots)
    # A rotating condensate has a local minimum for each number of vortices.
    may_rotate = abs((linear - linear.T).imag).max() > 1e-10 or "Phi" in problem.sector.names
    rivals = _RIVALS if count == 1 and may_rotate and not exchanges(operator) else 0
    pairs = problem.matrix_eigensolver(linear, first).lowest(count + rivals)
    starts = np.column_stack([pair.vector(0, problem.size)[first] for pair in pairs])
    inside = problem.discretization.overlap_operator(unscaled=True).matrix().diagonal().real[first]
    field, can_factorise = partial(_field, operator.only(linear=False), slots), len(problem.sector.floor_axes) < 3
    functional = Functional(linear[first][:, first], field, inside, pairs[0].values[0].real, can_factorise)
    found = minimum(functional, starts[:, :count], [rival[:, None] for rival in starts.T[count:]])
    if found is None:
        raise InputError(
            "the self-consistent state does not converge; check that it is bound and fits into the unscaled region"
        )
    levels, turn = np.linalg.eigh((found.multipliers + found.multipliers.conj().T) / 2)
    columns = found.columns @ turn
    largest = columns[np.abs(columns).round(12).argmax(0), np.arange(count)]
    energies = {"energy_per_particle": found.energy}
    if electrons := max((one.electrons or 0 for one in exchanges(operator)), default=0):
        energies["total_energy"] = electrons * found.energy
    state = GroundState(_placed(problem.size, slots, columns * abs(largest) / largest), slots, levels, energies)
    _report(problem, state, float(np.abs(largest).max() ** 2))
    return state


def _check_alike(linear: Sparse, slots: IntArray) -> None:
    if slots.shape[1] > len(slots):
        raise InputError(f"there are {slots.shape[1]} orbitals, but only {len(slots)} functions for them")
    first = linear[slots[:, 0]][:, slots[:, 0]]
    for column in slots.T[1:]:
        rows = linear[column]
        if rows.nnz != first.nnz or abs(rows[:, column] - first).max() > 1e-12 * abs(first).max():
            raise InputError("orbitals need an operator that is the same for all Vec components, with <1> on that axis")


def _placed(size: int, slots: IntArray, columns: ComplexArray) -> ComplexArray:
    vector = np.zeros(size, complex)
    vector[slots] = columns / np.sqrt(slots.shape[1])
    return vector


def _field(fields: OperatorTree, slots: IntArray, columns: ComplexArray) -> ComplexArray:
    state, out = _placed(fields.size, slots, columns), np.zeros(fields.size, complex)
    for _, weight, floor in fields.terms():
        floor.apply(weight, state, out)
    return np.asarray(out[slots] * np.sqrt(slots.shape[1]))


def _report(problem: Problem, state: GroundState, peak: float) -> None:
    problem.report.section("SELF-CONSISTENT STATE")
    problem.report.say("orbital energies: " + " ".join(f"{level:.12g}" for level in state.orbital_energies))
    for name, energy in state.energies.items():
        problem.report.say(f"{name.replace('_', ' ')}: {energy:.12g}")
    if peak > 0.6:
        problem.report.warn(
            "collapse",
            f"A single grid point holds {peak:.0%} of the self-consistent state, so its energy means nothing. "
            "Refine the grid; if that does not help, the attraction makes the state collapse.",
        )


def _initial_operator(problem: Problem, argument: str, begin: float) -> OperatorTree:
    row = problem.settings.get(InitialOperator)
    if argument or problem.settings.get(Initial).state not in (0, 1):
        raise InputError("this kind is the ground state; it takes neither brackets nor Initial:state")
    if row.initial == "atBegin":
        operator = problem.hamiltonian() + problem.interaction()
    else:
        with located(row.where("initial")):
            operator = problem.hamiltonian() if row.initial == "hamiltonian" else problem.operator(row.initial)
    weights = operator.weights(begin)
    return operator.frozen(np.where(np.abs(weights) > 1e-13, weights, 0))


def self_consistent(problem: Problem, argument: str, begin: float) -> InitialState:
    return _as_initial(problem, _initial_operator(problem, argument, begin), separate=False)


def orbitals(problem: Problem, argument: str, begin: float) -> InitialState:
    return _as_initial(problem, _initial_operator(problem, argument, begin), separate=True)


def _as_initial(problem: Problem, operator: OperatorTree, separate: bool) -> InitialState:
    state = ground_state(problem, operator, separate)
    count = state.slots.shape[1]
    bras = count * problem.discretization.overlap_operator(unscaled=True)(state.vector)[state.slots].conj().T
    occupancy = 2 if "total_energy" in state.energies else 1

    def survival(final: ComplexArray) -> float:
        """That of the determinant, to which the orbitals' own phases do not matter."""
        return float(abs(np.linalg.det(bras @ final[state.slots])) ** (2 * occupancy))

    return InitialState(state.vector, survival=survival)
