"""P = P₁ ⊗ P₂, where each factor removes the states of one particle above the cut."""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Sequence

import numpy as np

from trecx.core import ComplexArray, Equation, InputError, Member, ODEstep, OperatorTree, Problem, Schedule
from trecx.plugins.rk4.stepper import RungeKutta4, products_per_time
from trecx.plugins.two_particle.levels import OPERATIONS_PER_PRODUCT, Levels, exact_levels
from trecx.plugins.two_particle.pair import Pair, find_pair

_AXES = re.compile(r"(?<=[>)\]])\s*:\s*([A-Za-z]\w*(?:\.\w+)*)\s*(?:$|(?=[+-]))")
_DIAGONALISED_AT_MOST = 1_500


class PairProjector:
    """In each channel X → (1 − R₁L₁) X (1 − R₂L₂)ᵀ, in place."""

    def __init__(self, pair: Pair, levels: Sequence[Levels], cut: float) -> None:
        (right, self._left), (other_right, other_left) = (
            tuple(table[particle.channel] for table in _above(own, cut))
            for particle, own in zip(pair.particles, levels, strict=True)
        )
        self._other_left = np.ascontiguousarray(other_left.transpose(0, 2, 1))
        self._count, self.rank = self._left.shape[1], self._left.shape[1] + other_left.shape[1]
        # What is removed is the single product [R₁, (1 − R₁L₁) X L₂ᵀ] · [L₁X; R₂ᵀ].
        rows, columns, channels = pair.sector.shape
        self._tall = np.zeros((channels, rows, self.rank), complex)
        self._wide = np.zeros((channels, self.rank, columns), complex)
        self._tall[:, :, : self._count], self._wide[:, self._count :] = right, other_right.transpose(0, 2, 1)
        self._work = np.zeros((channels, rows, columns), complex)
        self._member: Member | None = None

    @property
    def on_states(self) -> PairProjector:
        return self

    def on_rows(self, rows: range, member: Member) -> PairProjector:
        """For one slab along the first axis, of which only L₁X needs the others."""
        part, own = copy.copy(self), slice(rows.start, rows.stop)
        part._left, part._tall, part._wide = self._left[:, :, own].copy(), self._tall[:, own].copy(), self._wide.copy()
        part._work, part._member = np.zeros_like(self._work[:, own]), member
        return part

    def __call__(self, x: ComplexArray) -> None:
        if not self.rank:
            return
        work, count = self._work, self._count
        array = x.reshape(*work.shape[1:], len(work))
        work[:] = array.transpose(2, 0, 1)
        first = self._left @ work
        summed = self._member.start_sum(first) if self._member else None
        second = np.matmul(work, self._other_left, out=self._tall[:, :, count:])
        if summed:
            summed()
        self._wide[:, :count] = first
        second -= self._tall[:, :, :count] @ (first @ self._other_left)
        array -= np.matmul(self._tall, self._wide, out=work).transpose(1, 2, 0)


def _above(levels: Levels, cut: float) -> tuple[ComplexArray, ComplexArray]:
    """Right and left vectors of the fast states, filled up with zeros to the same number in all channels."""
    # At large scaling angles the fast states have a large imaginary part instead.
    fast = np.maximum(levels.energies.real, -levels.energies.imag) > cut
    chosen = np.argsort(~fast, axis=1, kind="stable")[:, : fast.sum(1).max()]
    right = np.take_along_axis(levels.right * fast[:, None], chosen[:, None], 2)
    return right, np.take_along_axis(levels.left, chosen[:, :, None], 1)


def _declared(pair: Pair | None, pieces: list[str]) -> list[OperatorTree]:
    if pair is None or pieces[-1].strip():
        raise InputError(
            "a separable projection is written op1:Axes1+op2:Axes2, and needs two particles such as X1 and X2, "
            "or Phi1.Eta1.Rn1 and Phi2.Eta2.Rn2"
        )
    operators = [OperatorTree.from_terms(particle.size, []) for particle in pair.particles]
    owners = [particle.sector.names for particle in pair.particles]
    for text, axes in zip(pieces[::2], pieces[1::2], strict=False):
        names = tuple(axes.split("."))
        if names not in owners and ("<<" not in text or sorted(names) not in map(sorted, owners)):
            raise InputError(f"'{axes}' are not the axes of one particle: {' or '.join(map('.'.join, owners))}")
        side = [sorted(own) for own in owners].index(sorted(names))
        operators[side] += pair.particles[side].operator(text)
    return operators


def separable(problem: Problem, text: str, cut: float) -> Callable[[ComplexArray], None] | None:
    pair, pieces = problem.shared(find_pair), _AXES.split(text)
    if len(pieces) > 1:
        operators = _declared(pair, pieces)
        assert pair
        if (levels := exact_levels(pair, operators)) is None:
            raise InputError("the parts of a separable projection must not depend on time, nor couple different l or m")
        return PairProjector(pair, levels, cut)
    if pair is None or not pair.has_common_floor or problem.size <= _DIAGONALISED_AT_MOST:
        return None
    operator = problem.hamiltonian() if text == "hamiltonian" else problem.operator(text)
    if not operator.linear or (levels := exact_levels(pair, pair.split(operator).own)) is None:
        return None
    axes = " and ".join(pair.sector.floor_axes)
    problem.report.say(f"Note: cutEnergy applies to {axes} separately, without the terms that couple them.")
    return PairProjector(pair, levels, cut)


def offer(equation: Equation, schedule: Schedule) -> tuple[float, str, Callable[[], ODEstep]] | None:
    problem, hamiltonian = equation.problem, equation.problem.hamiltonian()
    pair = problem.shared(find_pair)
    if pair is None or not pair.has_common_floor or not hamiltonian.linear or equation.projector:
        return None
    if (levels := exact_levels(pair, pair.split(hamiltonian).own)) is None:
        return None
    # The bias falls with the ratio of the cut to the deepest level, the photon energy and the quiver energy.
    deepest = max(abs(own.energies.real.min()) for own in levels)
    potential = np.abs(equation.operator.weights(np.linspace(schedule.begin, schedule.end, 4001))[:, 1:])
    scales = [50 * abs(equation.energy), 75 * deepest, 50 * potential.max(initial=0) ** 2]
    cut = float(f"{max(100.0, *scales, *(20 * activity.frequency for activity in problem.activities)):.2g}")
    projector = PairProjector(pair, levels, cut)
    stepper = RungeKutta4(equation.with_projector(projector))
    # Each removed state costs 16 operations. The factor prefers a method without bias unless that is much slower.
    cost = 1.5 * (1.5 + 16 * projector.rank / OPERATIONS_PER_PRODUCT)
    return cost * products_per_time(stepper, schedule), f"method=RK4, cutEnergy={cut:g} per particle", lambda: stepper
