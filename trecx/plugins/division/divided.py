"""Chooses how to divide a stepper among a team."""

from __future__ import annotations

import copy
from collections.abc import Sequence

from trecx.core import ComplexArray, IntArray, ODEstep, Parallel, RealArray, Recorder, Sparse, WrappedStepper
from trecx.plugins.division.block import BlockEquation
from trecx.plugins.division.channel_range import ChannelEquation
from trecx.plugins.division.crew import Crew, Orders
from trecx.plugins.division.links import divisible_levels
from trecx.plugins.division.plan import FEWEST_SHARES, Plan
from trecx.plugins.division.spread_stepper import SpreadStepper

_ENOUGH_CHANNELS = 8  # for each member, from where on they are better divided than the rows


class DividedStepper(WrappedStepper):
    """The root holds the whole state, and hands it out for each run of steps."""

    def __init__(self, serial: ODEstep, crew: Crew) -> None:
        super().__init__(serial)
        self.reducible, self._crew = serial.reducible, crew
        self._kept: IntArray | None = None
        self._job = serial.equation.problem.team.job(crew.advance)

    def foresee(self, times: RealArray) -> None:
        """Each member evaluates the time factors itself."""

    def advance(self, times: Sequence[float], size: float, y: ComplexArray) -> None:
        if len(times):
            self._job(Orders(times, size, y, self._kept))

    def recorder(self, matrix: Sparse) -> Recorder:
        return lambda times, size, y, stops: self._job(Orders(times, size, y, self._kept, matrix, stops))

    def on_channels(self, kept: IntArray) -> ODEstep:
        if self._crew.plan.grid(self.equation.problem.team.size, len(kept)).size < 2:
            return self.inner.on_channels(kept)
        other = copy.copy(self)
        other.equation, other._kept = self.equation.on_channels(kept), kept
        return other


def plans(stepper: ODEstep, members: int) -> list[Plan]:
    """The ways in which the stepper can be divided, the better one first."""
    equation, problem = stepper.equation, stepper.equation.problem
    levels, found = len(problem.sector.floor_axes), []
    if stepper.divisible and levels:
        cut = divisible_levels(equation.operator, levels)
        projector = equation.projector
        has_blocks = stepper.divisible_in_blocks and (not projector or hasattr(projector, "on_block"))
        if cut := cut if has_blocks and problem.discretization.is_one_sector else [0] * (0 in cut):
            found.append(Plan(problem, BlockEquation, cut, equation.operator))
    if levels == 1 and (stepper.divisible_by_channels or (stepper.divisible and stepper.reducible)):
        is_better = problem.sector.shape[-1] >= _ENOUGH_CHANNELS * members
        found.insert(0 if is_better else len(found), Plan(problem, ChannelEquation, [-1]))
    return found


def divided(stepper: ODEstep, state: ComplexArray | None = None, threshold: float = 0.0) -> ODEstep:
    """The stepper spread over the problem's team where that is possible and pays; otherwise the stepper itself."""
    equation = stepper.equation
    problem, size = equation.problem, equation.problem.team.size
    if size == 1:
        return stepper
    members = problem.spreading.grid.size if problem.spreading else size
    possible = plans(stepper, members) or [Plan(problem, BlockEquation, [])] * bool(problem.spreading)
    best = max(possible, key=lambda plan: plan.grid(members).size, default=None)
    if best and ((grid := best.grid(members)).size > 1 or problem.spreading):
        idle = f" This basis is too small to gain from all {size} cores." if grid.size < size else ""
        kept = " Each rank keeps only its own part of the state." if problem.spreading else ""
        problem.report.say(f"The propagation is divided into {best.described(grid)}.{kept}{idle}")
        return (SpreadStepper if problem.spreading else DividedStepper)(stepper, Crew(stepper, best))
    if possible or equation.size < FEWEST_SHARES * problem.settings.get(Parallel).least_share:
        obstacle = "the basis is too small to gain from more"
    elif stepper.divisible or stepper.divisible_by_channels:
        obstacle = "this basis or operator cannot be divided"
    else:
        obstacle = "this stepper cannot be divided, but method=RK4 can"
    problem.report.say(f"The propagation uses one core: {obstacle}.")
    return stepper
