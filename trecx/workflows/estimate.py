"""Estimates the CPU time and the disk space of a task that is built, in a few seconds."""

from __future__ import annotations

import io
from dataclasses import dataclass
from functools import partial

from trecx.core.problem import Problem
from trecx.core.task import Task, prepare
from trecx.workflows.rehearsal import cpu_seconds, rehearsed, scratch_directory
from trecx.workflows.sampling import SampledPropagation

_LONG_BUILDING_SECONDS = 5.0


@dataclass
class Cost:
    """In seconds of CPU time, for all `propagations`. `is_complete` is False if the analysis takes longer still."""

    setup: float
    propagation: float = 0.0
    analysis: float = 0.0
    is_complete: bool = True
    propagations: int = 0
    steps: float = 0.0
    stored_bytes: float = 0.0

    @property
    def seconds(self) -> float:
        return self.setup + self.propagation + self.analysis


def estimate_cost(problem: Problem, task: Task, building_seconds: float) -> Cost:
    """The process so far counts as the setup. Of that, each further propagation repeats the `building_seconds`."""
    cost = Cost(cpu_seconds())
    first_picture, picture = _picture_seconds(), _picture_seconds()
    with scratch_directory(problem.settings, problem.report) as directory:
        if (propagator := getattr(task, "propagator", None)) and (evolution := getattr(task, "evolution", None)):
            sampled = SampledPropagation(propagator, evolution.initial, directory)
            count = cost.propagations = getattr(task, "propagations", 1)
            if count > 1 and building_seconds < _LONG_BUILDING_SECONDS:  # then loading code is much of it
                building_seconds = rehearsed(lambda: prepare(Problem(problem.settings)), problem.report)[0]
            cost.setup += (count - 1) * building_seconds
            cost.propagation, cost.steps = count * sampled.seconds, count * sampled.steps
            cost.stored_bytes = count * sampled.stored_bytes
            directory.summary.update(steps=round(sampled.steps), initial_energy=evolution.equation.energy)
            works = [partial(hook.finish, directory, sampled.series(hook), sampled.state) for hook in propagator.hooks]
        else:
            count, works = 1, [partial(task.run, directory)]
        for work in works:
            seconds, is_complete = rehearsed(work, problem.report)
            cost.analysis += count * seconds
            cost.is_complete &= is_complete
        cost.analysis += first_picture + picture * max(0, len(directory.pictures) - 1)
    return cost


def _picture_seconds() -> float:
    """The first includes the loading of the libraries for output."""
    began = cpu_seconds()
    import h5py  # noqa: F401
    from matplotlib.figure import Figure

    figure = Figure()
    figure.subplots().plot([0, 1])
    figure.savefig(io.BytesIO(), format="png")
    return cpu_seconds() - began
