"""Carries a task out in a run directory."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from threadpoolctl import threadpool_limits

from trecx.core.problem import Problem
from trecx.core.registry import Registry
from trecx.core.report import Report
from trecx.core.task import prepare
from trecx.core.team import Team
from trecx.runs.attempts import RunAgain
from trecx.runs.run_directory import RunDirectory
from trecx.runs.source import Source


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The matrices are small, and runs often share a machine."""
    import scipy.linalg  # noqa: F401  (the limit reaches only libraries that are loaded)

    with threadpool_limits(1):
        yield


class Prepared:
    """An input file or run directory with its task built and checked, and nothing written yet."""

    def __init__(
        self, path: Path, overrides: Mapping[str, str], registry: Registry, report: Report, team: Team | None = None
    ) -> None:
        with report.stage("setup"):
            self._source = Source(path)
            self._problem = Problem(self._source.settings(registry, overrides), report, team)
            self._task = prepare(self._problem)

    def run(self) -> RunDirectory:
        settings, report = self._problem.settings, self._problem.report
        try:
            with RunDirectory._opened(self._source, settings, report) as directory:
                directory._store_layout(self._problem.sector)
                self._task.run(directory)
        except RunAgain as again:
            report.say(str(again))
            again._clear(directory.path)
            return Prepared(directory.path, again.overrides, settings.registry, report).run()
        return directory


def execute(path: Path, overrides: Mapping[str, str], registry: Registry, report: Report) -> RunDirectory:
    """Run an input file in a new run directory, or go on in an existing one."""
    with one_blas_thread():
        return Prepared(path, overrides, registry, report).run()
