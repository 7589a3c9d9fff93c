"""Estimates the cost of a propagation from a few steps at several of its times."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from trecx.core.arrays import ComplexArray
from trecx.core.evolution.propagator import Propagator

SAMPLES = 5
SEGMENTS = 12
SECONDS_PER_SAMPLE = 0.3


@dataclass(frozen=True)
class Cost:
    seconds: float
    steps: float
    stored_bytes: float


def estimate_cost(propagator: Propagator, state: ComplexArray) -> Cost:
    """Each sample starts from the initial state, so a controlled step comes out roughly, and a fixed one well."""
    schedule = propagator.schedule
    start, first = propagator.start(state)
    sizes = {name: rows[0][1].nbytes + 8 for name, rows in first.items()}
    at_prints = {hook.name for hook in propagator.hooks if hook.spacing is None}
    step = propagator.advance(start)[0].step  # also loads the compiled code
    rates, length = [], schedule.end - schedule.begin
    for share in (np.arange(SAMPLES) + 0.5) / SAMPLES:
        position, began = replace(start, time=schedule.begin + share * length, step=step), time.process_time()
        tried: list[list[float]] = []
        while not tried or (
            len(tried) < SEGMENTS
            and time.process_time() < began + SECONDS_PER_SAMPLE
            and not propagator.is_finished(position)
        ):
            before, clock = position, time.process_time()
            position, measured = propagator.advance(before)
            stored = sum(sizes[name] * len(rows) for name, rows in measured.items() if name not in at_prints)
            steps = position.steps - before.steps
            tried.append([time.process_time() - clock, steps, stored, position.time - before.time])
        *spent, covered = np.sum(tried[len(tried) // 2 :], 0)  # the first segments only find the step
        rates.append(np.array(spent) / covered)
        step = position.step
    seconds, steps, stored = np.mean(rates, 0) * length
    return Cost(seconds, steps, stored + len(schedule.print_times) * sum(sizes[name] for name in at_prints))
