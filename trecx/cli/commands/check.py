"""The command `trecx check`.

## Command check: The estimate

`trecx check NAME.inp` takes the same overrides as `trecx run`. It builds everything, prints the basis, the initial
state, the pulses and the early warnings, and writes nothing. It exits with 0 for a valid input and 2 for a wrong one.

It estimates the CPU time of the whole command, without the compiling that only a first run does. The setup is measured.
The propagation is run for 0.6 s, and then in a few short stretches spread over the rest. The spectrum and the other
results are begun on stand-in records, in a temporary folder, and extrapolated from their progress; what shows no
progress for 8 s makes the estimate say "more than". Several propagations, as for RABITT or a shell, count as multiples
of the first, and only the first attempt counts of a run that refines itself, as an `Atom` may: argon at 800 nm made
three, and took 2.4 times the estimate. With `--threads` the time is that of all threads together. For `Eigen`, solving
is part of the setup, so the check takes as long as the run. The memory is the most that the check itself took.
"""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from trecx.cli.failures import reported_failures
from trecx.cli.flags import OVERRIDES_HELP, WITH_OVERRIDES, path_and_overrides

if TYPE_CHECKING:
    from trecx.workflows.estimate import Cost

CONTEXT = WITH_OVERRIDES


def command(words: Annotated[list[str], typer.Argument(metavar="INPUT [OVERRIDES]", help=OVERRIDES_HELP)]) -> None:
    """Validate an input, and show its basis, pulse, memory and time. No run directory is made."""
    with reported_failures(again=""):
        from trecx.cli.console import console_report
        from trecx.core.problem import Problem
        from trecx.core.registry import Registry
        from trecx.core.task import prepare
        from trecx.runs.execution import one_blas_thread
        from trecx.runs.source import Source
        from trecx.workflows.estimate import estimate_cost
        from trecx.workflows.rehearsal import cpu_seconds

        registry = Registry()
        path, overrides = path_and_overrides(words, registry)
        settings = Source(path).settings(registry, overrides)
        with console_report() as report, one_blas_thread():
            began = cpu_seconds()
            task = prepare(problem := Problem(settings, report))
            report.section("ESTIMATE")
            for line in _described(estimate_cost(problem, task, cpu_seconds() - began)):
                report.say(line)
            if settings._supplied:
                report.say("That is one attempt. Each time that the run refines its numerics, it takes as long again.")
        count = len(report.warnings)
        print(f"\nThe input is valid{f', with {count} warning' + 's' * (count > 1) if count else ''}.")


def _described(cost: Cost) -> list[str]:
    about = "about" if cost.is_complete else "more than"
    lines = [f"time: {about} {_duration(cost.seconds)} of CPU time in all", f"setup: {_duration(cost.setup)}"]
    if cost.propagations:
        runs = f" in {cost.propagations} runs" * (cost.propagations > 1)
        lines.append(f"propagation: about {_duration(cost.propagation)} for {cost.steps:.2g} steps{runs}")
    lines.append(f"results and pictures: {about} {_duration(cost.analysis)}")
    if cost.propagations:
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
