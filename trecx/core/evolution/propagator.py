"""Advances a state segment by segment, and measures it on the way."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from trecx.core.arrays import Array, ComplexArray
from trecx.core.errors import RunError
from trecx.core.evolution.ode_step import ODEstep
from trecx.core.evolution.output import OutputHook
from trecx.core.evolution.step_control import LONGEST_SEGMENT, Schedule, StepControl

Measurements = dict[str, list[tuple[float, Array]]]


@dataclass(frozen=True)
class Position:
    """All that is needed to go on: `y` is in the stepper's representation, `step` is the size to try next."""

    time: float
    y: ComplexArray
    step: float
    steps: int = 0
    rejected: int = 0
    held_until: float = -math.inf


class Propagator:
    """Output never shortens a step: a print time inside one is reached by a side step on a copy."""

    def __init__(self, stepper: ODEstep, schedule: Schedule, hooks: Sequence[OutputHook] = ()) -> None:
        self.stepper, self.schedule, self.hooks = stepper, schedule, tuple(hooks)
        self._equation = stepper.equation
        self._control = StepControl(stepper, schedule, self._equation.problem.activities)
        self._control.longest_step = min([self._control.longest_step, *(hook.longest_step for hook in hooks)])
        self.step_size = self._control.first_step  # that of the steps being taken
        self._print_times = schedule.print_times
        self._at_prints = [hook for hook in hooks if hook.spacing is None]
        self._side, self._previous = self._equation.vector(), self._equation.vector()
        self._untransformed = stepper.first_untransformed()
        linear = (hook for hook in hooks if hook.linear_map is not None and hook.spacing is not None)
        self._recorded = next((hook for hook in linear if hook.first_read >= self._untransformed), None)
        if self._recorded:
            matrix = self._recorded.linear_map
            self._record = stepper.recorder(matrix if self._equation.problem.spreading else sp.csr_array(matrix))
            self._record_shape = np.shape(self._recorded.measure(schedule.begin, self._side))

    def start(self, state: ComplexArray) -> tuple[Position, Measurements]:
        """The position at the beginning, and what the hooks measure there."""
        time, measured = self.schedule.begin, Measurements()
        position = Position(
            time, self.stepper.enter(time, state / self._equation.phase(time)), self._control.first_step
        )
        self._measure(self.hooks, time, position.y, measured)
        return position, measured

    def state(self, position: Position) -> ComplexArray:
        """Ψ at a position."""
        return self._equation.phase(position.time) * self.stepper.leave(position.time, position.y)

    def is_finished(self, position: Position) -> bool:
        """Whether the end of the schedule is reached."""
        return position.time >= self.schedule.end

    def advance(self, position: Position) -> tuple[Position, Measurements]:
        """One accepted segment, and what the hooks measured in it."""
        while True:
            size, count = self._control.segment(position.time, position.step)
            self.step_size = size
            with np.errstate(all="ignore"):
                time, y, error, measured = self._segment(position, size, count)
            if self.schedule.fixed_step:
                if not np.isfinite(y).all():
                    raise RunError(
                        f"the wave function diverged before t = {time:.6g}. Make the fixed step smaller than "
                        f"{size:.3g}, or remove it so that the step is controlled."
                    )
                return Position(time, y, position.step, position.steps + count), measured
            step, held_until = self._control.next_step(time, size, error, position.held_until)
            if error <= 1:
                return Position(time, y, step, position.steps + count, position.rejected, held_until), measured
            position = replace(position, step=step, rejected=position.rejected + count, held_until=held_until)

    def run(self, state: ComplexArray) -> ComplexArray:
        """Ψ at the end, given Ψ at the beginning."""
        position = self.start(state)[0]
        while not self.is_finished(position):
            position = self.advance(position)[0]
        return self.state(position)

    def _segment(self, position: Position, size: float, count: int) -> tuple[float, ComplexArray, float, Measurements]:
        step, side, measured = self.stepper.step, self._side, Measurements()
        grid = position.time + size * np.arange(count + 1)
        if grid[-1] > self.schedule.end - 1e-6 * size:
            grid[-1] = self.schedule.end
        nodes, times = np.array(self.stepper.nodes), grid.tolist()
        halves = np.array([[times[-2]], [times[-2] + size / 2]]) + nodes * (size / 2)
        self.stepper.foresee(np.concatenate([grid[:-1, None] + nodes * size, halves]))
        first, last = np.searchsorted(self._print_times, grid[[0, -1]], "right")
        prints = self._print_times[first:last].tolist()[::-1] if self._at_prints else []
        strides = [
            (hook, _stride(hook, size))
            for hook in self.hooks
            if hook.spacing is not None and hook is not self._recorded
        ]
        y, previous = self._equation.vector(), self._previous
        y[:] = position.y
        done = 0

        def reach(number: int) -> None:
            nonlocal done
            if number > done:
                self._advance(times, range(done, number), size, y, measured)
                done = number

        for number in range(1, count + 1):
            before, after = times[number - 1], times[number]
            while prints and prints[-1] < after:
                reach(number - 1)
                side[:] = y
                step(before, prints[-1] - before, side)
                self._measure(self._at_prints, prints.pop(), side, measured)
            if number == count and not self.schedule.fixed_step:
                reach(number - 1)
                side[:] = previous[:] = y
                self.stepper.advance([before, before + size / 2], size / 2, side)
            due = [hook for hook, stride in strides if number % stride == 0 or number == count]
            if prints and prints[-1] == after:
                due += self._at_prints
                prints.pop()
            if due:
                reach(number)
                self._measure(due, after, y, measured)
        reach(count)
        error = 0.0 if self.schedule.fixed_step else self._control.excess(size, previous, y, side)
        return times[-1], y, error, measured

    def _advance(self, times: list[float], steps: range, size: float, y: ComplexArray, measured: Measurements) -> None:
        """Some of the steps between the `times` of a segment."""
        if not self._recorded:
            self.stepper.advance(times[steps.start : steps.stop], size, y)
            return
        count = len(times) - 1
        stride = _stride(self._recorded, size)
        due = [number + 1 for number in steps if (number + 1) % stride == 0 or number + 1 == count]
        records = self._record(times[steps.start : steps.stop], size, y, [number - steps.start for number in due])
        if due:
            at = [times[number] for number in due]
            records *= np.exp(-1j * self._equation.energy * (np.array(at)[:, None] - self._equation.origin))
            measured.setdefault(self._recorded.name, []).extend(
                zip(at, records.reshape(-1, *self._record_shape), strict=True)
            )

    def _measure(self, hooks: Sequence[OutputHook], time: float, y: ComplexArray, measured: Measurements) -> None:
        if any(hook.first_read < self._untransformed for hook in hooks):
            y = self.stepper.leave(time, y)
        state = self._equation.phase(time) * y
        for hook in hooks:
            measured.setdefault(hook.name, []).append((time, np.array(hook.measure(time, state))))


def _stride(hook: OutputHook, size: float) -> int:
    return max(1, int(min(LONGEST_SEGMENT + 1, (hook.spacing or 0.0) / size + 1e-9)))
