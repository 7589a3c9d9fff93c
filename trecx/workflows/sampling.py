"""Finds the cost of a propagation from its true beginning and from short stretches of the rest.

The state is carried from one stretch to the next, so that it fills the basis much as in the run. A stretch starts where
the drives have nearly the values at which the last one ended. What jump remains shakes off fast electrons that
would force tiny steps, so they are first given time to leave, in steps whose error is not checked.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from trecx.core.arrays import Array, ComplexArray, RealArray
from trecx.core.errors import RunError
from trecx.core.evolution.output import OutputHook, Series
from trecx.core.evolution.propagator import Measurements, Propagator
from trecx.runs.checkpoint import Checkpoint
from trecx.runs.run_directory import RunDirectory
from trecx.workflows.rehearsal import cpu_seconds

BEGINNING_SECONDS = 0.6
STRETCHES, STRETCH_SECONDS = 6, 0.2
SLOW_SECONDS = 4.0  # for a large basis there are fewer stretches, so that all together take about this
_MOST_GROWING = 8  # segments that are added while the step still grows fast
SETTLING_STEPS = 128
_MOST_RECORDS = 1_000_000
_KEPT_BYTES = 1 << 25


class _Segment(NamedTuple):
    length: float
    seconds: float
    steps: int
    records: RealArray  # by hook


class SampledPropagation:
    """`seconds` and `steps` are those of the whole propagation, and `state` stands in for its final one."""

    def __init__(self, propagator: Propagator, state: ComplexArray, directory: RunDirectory) -> None:
        self._propagator, self._directory, self._hooks = propagator, directory, propagator.hooks
        self._checkpoint = Checkpoint(directory, propagator)
        self._kept: dict[str, list[tuple[float, Array]]] = {hook.name: [] for hook in self._hooks}
        began = cpu_seconds()
        for hook in self._hooks:
            hook.start(directory)
        self._position, measured = propagator.start(state)
        self._store(measured)
        beginning = [self._advance()]  # which also loads the compiled code
        beginning += self._run(1, BEGINNING_SECONDS, math.inf)
        self.seconds, self.steps = cpu_seconds() - began, float(self._position.steps)
        # The number of each hook's records up to each of these times.
        self._times = [propagator.schedule.begin, self._position.time]
        first = np.ones(len(self._hooks))
        self._records: list[RealArray] = [first, sum((segment.records for segment in beginning), first)]
        self._true_step = self._position.step
        activities = propagator.stepper.equation.problem.activities
        self._driven = (
            min((one.begin for one in activities), default=0),
            max((one.end for one in activities), default=0),
        )
        self._rate = beginning[-1].steps / beginning[-1].length  # steps per time, of the latest stretch
        self._is_whole = propagator.is_finished(self._position)
        if not self._is_whole:
            last, is_fixed = beginning[-1], bool(propagator.schedule.fixed_step)
            self._least = 2 if is_fixed else 4  # segments in a stretch
            each = last.seconds * (self._least + (0 if is_fixed else SETTLING_STEPS / last.steps))
            for begin, end in pairwise(self._edges(int(np.clip(SLOW_SECONDS / max(each, 1e-6), 2, STRETCHES)))):
                self._add_stretch(begin, end)
        self.state = propagator.state(self._position)

    @property
    def stored_bytes(self) -> float:
        """Of all records."""
        return sum(self._count(hook) * (self._kept[hook.name][0][1].nbytes + 8) for hook in self._hooks)

    def series(self, hook: OutputHook) -> Series:
        """About as many records as the run will have, each a copy of the nearest one that was measured."""
        known, values = (np.array(column) for column in zip(*self._kept[hook.name], strict=True))
        if self._is_whole and len(known) == self._count(hook):
            times = known
        elif hook.spacing is None:
            times = self._propagator.schedule.print_times
        else:
            counts = np.array(self._records)[:, self._hooks.index(hook)]
            times = np.interp(np.linspace(1, counts[-1], min(self._count(hook), _MOST_RECORDS)), counts, self._times)
        nearest = np.minimum(known.searchsorted(times), len(known) - 1)
        return Series(times, lambda start, stop: values[nearest[start:stop]])

    def _count(self, hook: OutputHook) -> int:
        if hook.spacing is None:
            return len(self._propagator.schedule.print_times)
        return round(self._records[-1][self._hooks.index(hook)])

    def _run(self, least: int, seconds: float, end: float) -> list[_Segment]:
        """At least that many segments, and more within the `seconds` and before the `end`."""
        segments, deadline, is_growing = list[_Segment](), cpu_seconds() + seconds, False
        while not self._propagator.is_finished(self._position) and (
            len(segments) < least + _MOST_GROWING * is_growing
            or (cpu_seconds() < deadline and self._position.time < end)
        ):
            step = self._position.step
            segments.append(self._advance())
            is_growing = self._position.step > 1.5 * step
        return segments

    def _edges(self, count: int) -> list[float]:
        """Divides what is left of the drives into equal parts. The time before and after them is one part each."""
        now, end = self._position.time, self._propagator.schedule.end
        first, last = np.clip(self._driven, now, end)
        inner = np.linspace(first, last, count + 1) if last > first else np.linspace(now, end, count + 1)
        return sorted({now, *inner.tolist(), end})

    def _add_stretch(self, begin: float, end: float) -> None:
        self._jump(begin + 0.2 * (end - begin), begin + 0.55 * (end - begin))
        segments = self._run(self._least, STRETCH_SECONDS, end)
        # The first segments find the step, and the slowest may have built something that the run builds once.
        settled = segments[len(segments) // 2 :] or [self._latest]
        usual = sorted(settled, key=lambda segment: segment.seconds / segment.steps)[: max(1, len(settled) - 1)]
        taken = sum(segment.steps for segment in settled)
        rate = taken / sum(segment.length for segment in settled)
        # After the drives the steps do not shrink, unless through the jump.
        self._rate = min(rate, self._rate) if begin >= self._driven[1] > self._driven[0] else rate
        steps = self._rate * (end - begin)
        self.seconds += steps * sum(segment.seconds for segment in usual) / sum(segment.steps for segment in usual)
        self.steps += steps
        self._times.append(end)
        self._records.append(self._records[-1] + steps / taken * sum(segment.records for segment in settled))

    def _jump(self, earliest: float, latest: float) -> None:
        if self._position.time >= earliest:
            return
        times = np.append(np.linspace(earliest, latest, 400), self._position.time)
        drives = self._propagator.stepper.equation.operator.weights(times)
        time = float(times[np.abs(drives[:-1] - drives[-1]).sum(1).argmin()])
        self._position = replace(self._position, time=time, held_until=-math.inf)
        if not self._propagator.schedule.fixed_step:
            self._settle()

    def _settle(self) -> None:
        """With the longest steps that are stable, since those of an implicit method damp what is fast."""
        stepper, schedule, start = self._propagator.stepper, self._propagator.schedule, self._position
        room = (schedule.end - start.time) / 2
        step = min(self._true_step, stepper.largest_step(start.time + np.linspace(0, room, 200)))
        for _ in range(4):
            end = start.time + min(SETTLING_STEPS * step, room)
            unchecked = Propagator(stepper, replace(schedule, begin=start.time, end=end, fixed_step=step))
            position = replace(start, step=step)
            with suppress(RunError):
                while not unchecked.is_finished(position):
                    position = unchecked.advance(position)[0]
                if np.linalg.norm(position.y) < 1.05 * np.linalg.norm(start.y):
                    self._position = position
                    return
            step /= 2  # it was unstable

    def _advance(self) -> _Segment:
        before, began = self._position, cpu_seconds()
        self._position, measured = self._propagator.advance(before)
        self._store(measured)
        records = np.array([len(measured.get(hook.name, ())) for hook in self._hooks], float)
        after = self._position
        self._latest = _Segment(after.time - before.time, cpu_seconds() - began, after.steps - before.steps, records)
        return self._latest

    def _store(self, measured: Measurements) -> None:
        """As the run does, since for a small basis that is a good part of the time."""
        self._checkpoint.append(self._position, measured)
        for hook in self._hooks:
            if rows := measured.get(hook.name):
                times, values = (np.array(column) for column in zip(*rows, strict=True))
                with suppress(Exception):  # a guard may object to the stand-in state
                    hook.record(self._directory, times, values)
                kept = self._kept[hook.name]
                kept += rows
                if len(kept) > 2 and len(kept) * values[0].nbytes > _KEPT_BYTES:
                    del kept[1::2]
