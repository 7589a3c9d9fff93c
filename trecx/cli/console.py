"""Shows a run: a progress bar on a terminal, plain lines in a log."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from trecx.core.report import Report

if TYPE_CHECKING:
    from trecx.runs.run_directory import RunDirectory

# OpenMPI and `srun --unbuffered` give a process a terminal that leads to the job's log.
_PSEUDO_TERMINALS = {"OMPI_COMM_WORLD_SIZE", "PRTE_LAUNCHED", "SLURM_UNBUFFEREDIO"}


class _TerminalReport(Report):
    def __init__(self, bar: Any) -> None:
        super().__init__()
        self._bar, self._tasks = bar, dict[str, Any]()

    def progress(self, label: str, fraction: float) -> None:
        if label not in self._tasks:
            self._tasks[label] = self._bar.add_task(label, total=1.0)
        self._bar.update(self._tasks[label], completed=fraction, visible=fraction < 1)


@contextmanager
def console_report() -> Iterator[Report]:
    if not sys.stdout.isatty() or os.environ.keys() & _PSEUDO_TERMINALS:
        report = Report()
        with report._copied_to(lambda line: print(line, flush=True)):
            yield report
        return
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeRemainingColumn(), "left")
    with Progress(*columns, transient=True, refresh_per_second=4) as bar:
        report = _TerminalReport(bar)
        with report._copied_to(lambda line: bar.console.out(line, highlight=False)):
            yield report


def print_summary(directory: RunDirectory) -> None:
    report = directory.report
    print(f"\nCompleted in {sum(report.seconds.values()):.1f} s: {directory.path}")
    for key, value in directory.summary.items():
        if isinstance(value, float):
            print(f"  {key.replace('_', ' '):<22} {value:.9g}")
    for picture in directory.pictures:
        print(f"  {'picture':<22} {picture}")
    for warning in report.warnings:
        print(f"WARNING: {warning}")
