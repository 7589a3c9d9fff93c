"""A task is what a run does with its problem. Plugins provide them; this chooses one and builds it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import ClassVar

from trecx.core.errors import InputError, Location
from trecx.core.evolution.output import RunDirectory
from trecx.core.language.builtin import Title
from trecx.core.language.settings import Settings
from trecx.core.problem import Problem


class Task(ABC):
    """The constructor builds and checks everything, so that a wrong input never leaves a run directory.

    Of the tasks that an input asks for, the one of highest `priority` runs. If it has a `propagator` and its
    `evolution` as attributes, `trecx check` estimates its time, times its number of `propagations` if it has that.
    """

    priority: ClassVar[int] = 0
    propagates: ClassVar[bool] = True  # False if it takes the place of a propagation that the input has too

    @abstractmethod
    def __init__(self, problem: Problem) -> None: ...

    @staticmethod
    @abstractmethod
    def is_requested(settings: Settings) -> bool:
        """Whether the input asks for this task."""

    @abstractmethod
    def run(self, directory: RunDirectory) -> None:
        """Does the calculation, and writes its results."""


def prepare(problem: Problem) -> Task:
    settings, report = problem.settings, problem.report
    report.say(settings.get(Title).text)
    _report_failed_plugins(problem)
    for proofread in problem.registry.all("proofreader").values():
        proofread(problem)
    requested = [task for task in problem.registry.all("task").values() if task.is_requested(settings)]
    if not requested:
        choices = "; ".join(entry.summary for entry in problem.registry.entries("task")) or "no task is installed"
        message = f"the input asks for no calculation. Possible are: {choices}{problem.registry.hint('task')}"
        raise InputError(message, Location(settings.source))
    report.section("DISCRETIZATION")
    _describe(problem)
    task: Task = max(requested, key=lambda task: task.priority)(problem)
    for inspect in problem.registry.all("inspection").values():
        inspect(problem)
    if unread := settings._unread():
        report.warn("unread", f"{', '.join(unread)} had no effect on this calculation. Remove it, or check the input.")
    _report_failed_plugins(problem)  # again, since a plugin's numerics are imported when it is first asked
    return task


def _report_failed_plugins(problem: Problem) -> None:
    for plugin, cause in problem.registry.failures.items():
        problem.report.warn(
            f"plugin {plugin}",
            f"The plugin {plugin} could not be loaded and is left out ({cause}). Update or uninstall it.",
        )


def _describe(problem: Problem) -> None:
    sector = problem.sector
    for axis in sector.axes:
        sizes = sorted({basis.size for basis in sector.bases(axis.name)[0]})
        count = f"{sizes[0]} to {sizes[-1]}" if len(sizes) > 1 else sizes[0]
        scaled = ", unscaled on [{:g}, {:g}]".format(*axis.contour.unscaled) if axis.contour else ""
        problem.report.say(
            f"{axis.name}: {count} functions on [{axis.boundaries[0]:g}, {axis.boundaries[-1]:g}]{scaled}"
        )
    count = sum(math.prod(basis.size for basis in channel.floor) for channel in sector.channels)  # needs no memory
    count = count if problem.discretization.is_one_sector else len(problem.discretization.slots())
    problem.report.say(f"{count} coefficients in {len(sector.channels)} channels")
