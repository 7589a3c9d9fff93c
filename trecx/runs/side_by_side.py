"""The sub-runs of a task, on all the cores that it may use."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self

from trecx.core.errors import RunError
from trecx.core.language.builtin import Parallel
from trecx.core.machine import available_cores
from trecx.core.registry import Registry
from trecx.core.report import Report
from trecx.runs.execution import execute
from trecx.runs.files import write_text
from trecx.runs.pool import IN_POOL, Pool
from trecx.runs.result import Result
from trecx.runs.run_directory import RunDirectory
from trecx.runs.sub_run import SubRun
from trecx.runs.summary import read_summary

_REQUEST = ".overrides"  # those that the task asked for; a run may add to its own


class SideBySide:
    """A context in which a task runs `SubRun`s, at most `jobs` at a time and by default one per core.

    They run one by one where the task is itself a point of a scan, or uses plugins that are not installed, such as
    Python functions. Leaving the context stops the runs at a checkpoint.
    """

    def __init__(self, directory: RunDirectory, jobs: int | None = None) -> None:
        self._directory, self._registry = directory, directory.settings.registry
        cores = 1 if IN_POOL in os.environ else available_cores()
        jobs = jobs or cores // directory.settings.get(Parallel).threads
        is_shared = jobs > 1 and self._registry.plugins == Registry().plugins
        self._pool = Pool(self._registry, jobs) if is_shared else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.__exit__()

    def run(self, runs: Mapping[str, SubRun], label: str = "sub-runs") -> list[Result]:
        """Each in the folder of its name. Completed ones are kept, and analysed again if their overrides have changed.

        Their warnings are left to the task. `label` is that of the progress bar.
        """
        report = self._directory.report
        wanted = {one._reserved(self._directory, name): one._settings.overrides for name, one in runs.items()}
        changes = {path: _changes(path, overrides) for path, overrides in wanted.items()}
        pending = [path for path in wanted if changes[path] or read_summary(path).get("status") != "completed"]
        shared, ended = [path for path in pending if not changes[path]], []

        def done(result: Result) -> None:
            if result.status != "completed":
                raise RunError(f"{result.path} did not complete: {result.summary.get('error') or result.status}")
            ended.append(result.path)
            report.progress(label, len(ended) / len(pending))

        with report.stage("sub-runs"):
            if self._pool and len(shared) > 1:
                self._pool.run(shared, done)
            for path in [path for path in pending if path not in ended]:
                quiet = Report()
                quiet._saves_pictures = False
                execute(path, changes[path], self._registry, quiet)
                write_text(path / _REQUEST, json.dumps(wanted[path]))
                done(Result(path, self._registry))
        return [Result(path, self._registry) for path in wanted]


def _changes(path: Path, overrides: dict[str, str]) -> dict[str, str]:
    if not (path / _REQUEST).exists():
        write_text(path / _REQUEST, json.dumps(overrides))
    with suppress(ValueError, AttributeError):
        before = json.loads((path / _REQUEST).read_bytes())
        return {key: text for key, text in overrides.items() if before.get(key) != text}
    return overrides
