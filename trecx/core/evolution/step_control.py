"""Chooses the size and number of the next steps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trecx.core.arrays import RealArray
from trecx.core.errors import RunError
from trecx.core.evolution.ode_step import ODEstep
from trecx.core.operators.prefactors import Activity

LONGEST_SEGMENT = 64
STEPS_PER_PERIOD = 16
RUNGS_PER_OCTAVE = 8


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
        count = math.ceil((self.end - self.begin) / self.print_interval - 1e-6)
        return np.append(self.begin + self.print_interval * np.arange(max(count, 1)), self.end)


class StepControl:
    """Equal steps form a segment, and only its last is checked, so control costs a few percent."""

    def __init__(self, stepper: ODEstep, schedule: Schedule, activities: Sequence[Activity]) -> None:
        self._stepper, self._schedule = stepper, schedule
        self._activities = [activity for activity in activities if activity.frequency > 0]
        self.first_step = schedule.fixed_step or min(1e-2, (schedule.end - schedule.begin) / 16)

    def segment(self, time: float, wanted: float) -> tuple[float, int]:
        """The size and count of the steps from `time` on."""
        remaining = self._schedule.end - time
        size, count = wanted, LONGEST_SEGMENT
        if not self._schedule.fixed_step:
            size, count = self._resolving_drives(time, min(size, (self._schedule.end - self._schedule.begin) / 16))
            size = min(size, self._stepper.largest_step(np.linspace(time, time + min(count * size, remaining), 9)))
            # Steps are rungs of a ladder, so that an implicit method meets the same few sizes again.
            size = 2 ** (math.floor(RUNGS_PER_OCTAVE * math.log2(size) + 1e-9) / RUNGS_PER_OCTAVE)
        if remaining < (count + 1) * size:
            count = max(1, math.ceil(remaining / size - 1e-9))
            size = remaining / count
        return size, count

    def next_step(self, time: float, size: float, error: float) -> float:
        """The step to try after one of `size` had this error."""
        if not math.isfinite(error):
            factor = 0.25
        else:
            factor = min(
                2.0, max(0.25, 0.87 * (self._schedule.accuracy / max(error, 1e-300)) ** (1 / (self._stepper.order + 1)))
            )
        if factor < 1 and factor * size < 1e-12 * (self._schedule.end - self._schedule.begin):
            raise RunError(
                f"at t = {time:.6g} no step meets the accuracy {self._schedule.accuracy:g}. "
                "Check that the operator is finite there, or ask for less accuracy."
            )
        return factor * size

    def _resolving_drives(self, time: float, size: float) -> tuple[float, int]:
        count = LONGEST_SEGMENT
        for activity in self._activities:
            period = 2 * math.pi / activity.frequency
            if activity.end > time > activity.begin - size:
                size = min(size, period / STEPS_PER_PERIOD)
        for activity in self._activities:
            if activity.end > time:
                # Check the error several times per period, and once on arriving at a drive.
                length = max(activity.begin - time, math.pi / 2 / activity.frequency)
                count = min(count, max(1, int(length / size)))
        return size, count
