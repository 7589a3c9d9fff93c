from __future__ import annotations

import sys
import time
from typing import TYPE_CHECKING, Annotated

import typer

from trecx.cli.failures import reported_failures
from trecx.cli.flags import OVERRIDES_HELP, WITH_OVERRIDES, path_and_overrides

if TYPE_CHECKING:
    from trecx.core.task import Task

CONTEXT = WITH_OVERRIDES


def command(words: Annotated[list[str], typer.Argument(metavar="INPUT [OVERRIDES]", help=OVERRIDES_HELP)]) -> None:
    """Validate an input, and show its basis, pulse, memory and time. Nothing is propagated or written."""
    with reported_failures():
        from trecx.cli.console import console_report
        from trecx.core.problem import Problem
        from trecx.core.registry import Registry
        from trecx.core.task import prepare
        from trecx.runs.execution import one_blas_thread
        from trecx.runs.source import Source

        registry = Registry()
        path, overrides = path_and_overrides(words, registry)
        settings = Source(path).settings(registry, overrides)
        with console_report() as report, one_blas_thread():
            task = prepare(Problem(settings, report))
            report.section("ESTIMATE")
            for line in _estimate(task):
                report.say(line)
        count = len(report.warnings)
        print(f"\nThe input is valid{f', with {count} warning' + 's' * (count > 1) if count else ''}.")


def _estimate(task: Task) -> list[str]:
    from trecx.workflows.estimate import estimate_cost

    lines = [f"setup: {_duration(time.process_time())} of CPU time, measured"]
    if (propagator := getattr(task, "propagator", None)) and (evolution := getattr(task, "evolution", None)):
        cost = estimate_cost(propagator, evolution.initial)
        lines.append(f"propagation: about {_duration(cost.seconds)} for {cost.steps:.2g} steps; a spectrum adds to it")
        lines.append(f"disk: about {_size(2 * cost.stored_bytes)} while finishing, then half of that")
    if sys.platform != "win32":
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        lines.append(f"memory: {_size(peak)}, measured")
    return lines


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds > 2 * size:
            return f"{seconds / size:.2g} {unit}" if seconds < 99 * size else f"{seconds / size:.0f} {unit}"
    return f"{seconds:.1f} s"


def _size(count: float) -> str:
    return f"{count / 1e9:.1f} GB" if count > 1e9 else f"{count / 1e6:.1f} MB"
