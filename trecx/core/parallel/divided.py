"""A stepper whose wave function and operator are spread over a team between measurements."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np

from trecx.core.arrays import ComplexArray, RealArray, Sparse
from trecx.core.evolution.ode_step import ODEstep, Recorder, WrappedStepper
from trecx.core.language.builtin import Parallel
from trecx.core.parallel.slab import SlabEquation, crosses_with_a_diagonal, is_divisible
from trecx.core.parallel.team import Member, TimedMember

_BALANCE_AFTER_STEPS = 8
_TOLERATED_IMBALANCE = 1.04


@dataclass
class _Part:
    cuts: list[int]
    member: TimedMember
    equation: SlabEquation
    stepper: ODEstep
    y: ComplexArray
    steps: int = 0
    seconds: float = 0.0
    is_balanced: bool = False
    recorders: dict[int, Recorder] = field(default_factory=dict)


class DividedStepper(WrappedStepper):
    """The root holds the whole state only to measure and store it. `imbalance` is the slowest member over the mean."""

    def __init__(self, serial: ODEstep) -> None:
        super().__init__(serial)
        self._parts: dict[tuple[int, int], _Part] = {}
        self._job = serial.equation.problem.team.job(self._advance)
        self.imbalance = 1.0

    def foresee(self, times: RealArray) -> None:
        """Each member evaluates the time factors itself."""

    def advance(self, times: Sequence[float], size: float, y: ComplexArray) -> None:
        self._job((np.array([size, len(times), *times]), y))

    def _recorder(self, matrix: Sparse) -> Recorder:
        job = self.equation.problem.team.job(partial(self._advance, matrix=matrix))
        return lambda times, size, y, stops: job((np.array([size, len(times), *times, *stops]), y))

    def _advance(
        self, member: Member, orders: tuple[RealArray, ComplexArray] | None, matrix: Sparse | None = None
    ) -> ComplexArray:
        """Each member records its own share of the matrix's product, so the slabs stay where they are meanwhile."""
        size, count, *numbers = member.broadcast(orders and orders[0]).tolist()
        times, stops = numbers[: int(count)], list(map(int, numbers[int(count) :]))
        rows, key = self.equation.problem.sector.shape[0], (member.rank, member.size)
        if key not in self._parts:
            self._parts[key] = self._part([rows * rank // member.size for rank in range(member.size + 1)], member)
        part, width = self._parts[key], self.equation.size // rows
        slabs = (
            {rank: orders[1][a * width : b * width] for rank, (a, b) in enumerate(pairwise(part.cuts))}
            if orders
            else {}
        )
        y, root = (slabs.pop(0), {}) if orders else (part.y, {0: part.y})
        member.exchange(slabs, root)()
        part.stepper.foresee(np.array(times)[:, None] + np.array(self.nodes) * size)
        start = time.perf_counter()
        if matrix is None:
            records = np.zeros(0, complex)
            part.stepper.advance(times, size, y)
        else:
            if id(matrix) not in part.recorders:
                part.recorders[id(matrix)] = part.stepper._recorder(matrix[:, part.equation.span])
            records = part.recorders[id(matrix)](times, size, y, stops)
            part.member.sum(records)
        part.seconds += time.perf_counter() - start
        member.exchange(root, slabs)()
        if not part.is_balanced:
            part.steps += len(times)
            if part.steps >= _BALANCE_AFTER_STEPS:
                self._parts[key] = self._balanced(part, member)
                self._parts[key].is_balanced = True
        return records

    def _part(self, cuts: list[int], member: Member) -> _Part:
        timed = TimedMember(member)
        equation = SlabEquation(self.equation, cuts, timed)
        return _Part(cuts, timed, equation, self.inner.on(lambda whole: equation), equation.vector())

    def _balanced(self, part: _Part, member: Member) -> _Part:
        """Cuts that give each member the same measured time."""
        seconds = np.zeros(member.size)
        seconds[member.rank] = max(part.seconds - part.member.waited, 1e-9)
        member.sum(seconds)
        self.imbalance, spent = float(seconds.max() / seconds.mean()), np.append(0, np.cumsum(seconds))
        cuts = np.interp(np.linspace(0, spent[-1], member.size + 1), spent, part.cuts).round().astype(int).tolist()
        is_better = self.imbalance > _TOLERATED_IMBALANCE and cuts != part.cuts and np.diff(cuts).min() > 0
        return self._part(cuts, member) if is_better else part


def divided(stepper: ODEstep) -> ODEstep:
    """The stepper spread over the problem's team where that is possible and pays; otherwise the stepper itself."""
    equation = stepper.equation
    problem, size = equation.problem, equation.problem.team.size
    if size == 1:
        return stepper
    if equation.size < size * problem.settings.get(Parallel).least_share or problem.sector.shape[0] < size:
        obstacle = "the basis is too small to gain from more"
    elif not stepper.divisible:
        obstacle = "this stepper cannot be divided, but explicit ones such as method=RK4 can"
    elif not is_divisible(equation) or crosses_with_a_diagonal(equation.operator):
        obstacle = "this basis or operator cannot be divided"
    else:
        problem.report.say(f"The propagation is divided into {size} slabs along {problem.sector.floor_axes[0]}.")
        return DividedStepper(stepper)
    problem.report.say(f"The propagation uses one core: {obstacle}.")
    return stepper
