"""Chooses the size and number of the next steps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trecx.core.arrays import ComplexArray, RealArray
from trecx.core.errors import RunError
from trecx.core.evolution.ode_step import ODEstep
from trecx.core.operators.prefactors import Activity

SHORTEST_SEGMENT, LONGEST_SEGMENT = 11, 64
SMALL_BASIS, MANY_STEPS = 20_000, 10_000  # for many quick fixed steps, longer segments spare much of the bookkeeping
STEPS_PER_PERIOD = 32  # so that the third photon's electrons are resolved, however few they are
SIZES_PER_OCTAVE = 8
TARGET, DRIVEN_TARGET = 0.5, 0.6  # of the allowed error; under a drive only the worst phase comes near it
RELATIVE_ACCURACY = 1e-5
ROUNDING = 1e-12
_EIGHTHS = np.arange(9) / 8


@dataclass(frozen=True)
class Schedule:
    """From `begin` to `end`, with output every `print_interval`.

    Without a `fixed_step`, one step and two half steps may differ by `accuracy` in any coefficient.
    """

    begin: float
    end: float
    print_interval: float
    accuracy: float = 1e-8
    fixed_step: float | None = None

    @property
    def print_times(self) -> RealArray:
        """From `begin` in steps of `print_interval`, and then `end`."""
        count = math.ceil((self.end - self.begin) / self.print_interval - 1e-6)
        return np.append(self.begin + self.print_interval * np.arange(max(count, 1)), self.end)


class StepControl:
    """Equal steps form a segment, and only its last is checked, so control costs a few percent."""

    def __init__(self, stepper: ODEstep, schedule: Schedule, activities: Sequence[Activity]) -> None:
        self._stepper, self._schedule = stepper, schedule
        self._activities = [activity for activity in activities if activity.frequency > 0]
        self.longest_step = (schedule.end - schedule.begin) / 16
        self.first_step = schedule.fixed_step or min(1e-2, self.longest_step)

    def segment(self, time: float, wanted: float) -> tuple[float, int]:
        """The size and count of the steps from `time` on."""
        remaining = self._schedule.end - time
        size, count = wanted, LONGEST_SEGMENT
        if self._schedule.fixed_step and self._stepper.equation.size < SMALL_BASIS:
            count *= 4 if self._schedule.end - self._schedule.begin > MANY_STEPS * size else 1
        if not self._schedule.fixed_step:
            size, count = self._resolving_drives(time, min(size, self.longest_step))
            size = min(size, self._stepper.largest_step(time + min(count * size, remaining) * _EIGHTHS))
            # Steps are rounded down to a few sizes per octave, so that an implicit method can reuse its work.
            size = 2 ** (math.floor(SIZES_PER_OCTAVE * math.log2(size) + 1e-9) / SIZES_PER_OCTAVE)
        if remaining < (count + 1) * size:
            count = max(1, math.ceil(remaining / size - 1e-9))
            size = remaining / count
        return size, count

    def excess(self, size: float, before: ComplexArray, after: ComplexArray, by_halves: ComplexArray) -> float:
        """The error of a step over what is allowed.

        A weak field changes the state by less than `accuracy`, so the error must also be small against the change.
        """
        accuracy, error = self._schedule.accuracy, by_halves - after
        self._stepper.lasting_part(size, error)
        relative = max(RELATIVE_ACCURACY, 1e2 * accuracy) * np.abs(after - before).max()
        return float(np.abs(error).max() / min(accuracy, max(relative, ROUNDING)))

    def next_step(self, time: float, size: float, excess: float, held_until: float) -> tuple[float, float]:
        """The step to try after one of `size`, and the time before which it must not grow.

        The error swings with the drive, so a step that was just small enough is kept for half a period.
        """
        frequencies = [one.frequency for one in self._activities if one.begin < time < one.end]
        factor, target = 0.25, DRIVEN_TARGET if frequencies else TARGET
        if math.isfinite(excess):
            factor = min(2.0, max(factor, (target / max(excess, 1e-300)) ** (1 / (self._stepper.order + 1))))
        if factor < 1 and factor * size < 1e-12 * (self._schedule.end - self._schedule.begin):
            raise RunError(
                f"at t = {time:.6g} no step meets the accuracy {self._schedule.accuracy:g}. "
                "Check that the operator is finite there, or ask for less accuracy."
            )
        if factor < 2 ** (1 / SIZES_PER_OCTAVE):
            return factor * size, time + math.pi / min(frequencies, default=math.inf)
        return (factor if time >= held_until else 1.0) * size, held_until

    def _resolving_drives(self, time: float, size: float) -> tuple[float, int]:
        count = LONGEST_SEGMENT
        for activity in self._activities:
            period = 2 * math.pi / activity.frequency
            if activity.end > time > activity.begin - size:
                size = min(size, period / STEPS_PER_PERIOD)
        for activity in self._activities:
            if activity.end > time:
                # Check the error several times per period, and once on arriving at a drive.
                length = max(activity.begin - time, math.pi / 3 / activity.frequency)
                count = min(count, max(1 if time < activity.begin else SHORTEST_SEGMENT, int(length / size)))
        return size, count
