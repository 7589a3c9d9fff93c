"""A variation of an input that a task runs as part of its own work."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from trecx.core.language.settings import Settings
from trecx.core.language.variation import changed
from trecx.core.problem import Problem
from trecx.core.report import Report
from trecx.core.task import prepare
from trecx.runs.execution import execute
from trecx.runs.result import Result
from trecx.runs.run_directory import RunDirectory
from trecx.runs.source import INPUT_COPY, Source


class SubRun:
    """The input under further `overrides`, which must make it ask for another task than the calling one."""

    def __init__(self, settings: Settings, overrides: Mapping[str, str]) -> None:
        self._settings = changed(settings, overrides)

    def check(self) -> None:
        """Set it up without running it, so that its mistakes show before there is a run directory."""
        prepare(Problem(self._settings))

    @staticmethod
    def afford(problem: Problem, runs: Sequence[tuple[SubRun, int]]) -> str | None:
        """The cost of so many of each in words, if a `budget` knows it. Raises an `InputError` if it is too high."""
        counted = [(one._settings, count) for one, count in runs]
        costs = [ask(problem.settings, counted) for ask in problem.registry.all("budget").values()]
        return next(filter(None, costs), None)

    def run(self, directory: RunDirectory, name: str) -> Result:
        """Run it in the folder `name`, a run directory of its own, or take it up there. Its warnings are passed on."""
        path, settings = self._reserved(directory, name), self._settings
        report = Report()
        report._saves_pictures = False
        with directory.report.stage("sub-runs"):
            execute(path, settings.overrides, settings.registry, report)
        for key, text in report._warnings.items():
            directory.report.warn(key, text)
        return Result(path, settings.registry)

    def _reserved(self, directory: RunDirectory, name: str) -> Path:
        path = directory.path / name
        if not (path / INPUT_COPY).exists():
            path.mkdir(parents=True, exist_ok=True)
            self._settings._files.update(directory.settings._files)
            Source(directory.path).copy_to(path, self._settings)
        return path
