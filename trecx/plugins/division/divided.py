"""A stepper whose wave function and operator are spread over a team between measurements."""

from __future__ import annotations

import copy
from collections.abc import Sequence

from trecx.core import ComplexArray, IntArray, ODEstep, Parallel, RealArray, Recorder, Sparse, WrappedStepper
from trecx.plugins.division.channel_range import ChannelEquation
from trecx.plugins.division.crew import FEWEST_SHARES, Crew, Orders
from trecx.plugins.division.part import PartEquation
from trecx.plugins.division.slab import SlabEquation, crosses_with_a_diagonal

_ENOUGH_CHANNELS = 8  # for each member, from where on they are better divided than the rows


class DividedStepper(WrappedStepper):
    """The root holds the whole state only to measure and store it."""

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
        if self._crew.useful_members(len(kept)) < 2:
            return self.inner.on_channels(kept)
        other = copy.copy(self)
        other.equation, other._kept = self.equation.on_channels(kept), kept
        return other


def divided(stepper: ODEstep, state: ComplexArray | None = None, threshold: float = 0.0) -> ODEstep:
    """The stepper spread over the problem's team where that is possible and pays; otherwise the stepper itself."""
    equation = stepper.equation
    problem, size = equation.problem, equation.problem.team.size
    if size == 1:
        return stepper
    kinds: dict[type[PartEquation], str] = {}
    if stepper.divisible and problem.sector.floor_axes and not crosses_with_a_diagonal(equation.operator):
        kinds[SlabEquation] = f"slabs along {problem.sector.floor_axes[0]}"
    by_channels = stepper.divisible_by_channels or (stepper.divisible and stepper.reducible)
    if by_channels and len(problem.sector.floor_axes) == 1:
        ranges: dict[type[PartEquation], str] = {ChannelEquation: "ranges of channels"}
        kinds = ranges | kinds if problem.sector.shape[-1] >= _ENOUGH_CHANNELS * size else kinds | ranges
    crews = {description: Crew(stepper, kind) for kind, description in kinds.items()}
    used = {description: min(size, crew.useful_members()) for description, crew in crews.items()}
    if used and used[best := max(used, key=lambda description: used[description])] > 1:
        idle = f" This basis is too small to gain from all {size} cores." if used[best] < size else ""
        problem.report.say(f"The propagation is divided into {used[best]} {best}.{idle}")
        return DividedStepper(stepper, crews[best])
    if kinds or equation.size < FEWEST_SHARES * problem.settings.get(Parallel).least_share:
        obstacle = "the basis is too small to gain from more"
    elif stepper.divisible or stepper.divisible_by_channels:
        obstacle = "this basis or operator cannot be divided"
    else:
        obstacle = "this stepper cannot be divided, but method=RK4 can"
    problem.report.say(f"The propagation uses one core: {obstacle}.")
    return stepper
