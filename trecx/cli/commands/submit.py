from __future__ import annotations

from typing import Annotated

import typer

from trecx.cli.failures import reported_failures
from trecx.cli.flags import WITH_OVERRIDES, path_and_overrides
from trecx.cli.options import ErrorBars, ScanWords

CONTEXT = WITH_OVERRIDES


def command(
    words: ScanWords,
    time: Annotated[str, typer.Option(help="The time limit of one job, as SLURM writes it.")] = "24:00:00",
    sbatch: Annotated[list[str] | None, typer.Option(help="An option for sbatch: --sbatch=--partition=long.")] = None,
    error_bars: ErrorBars = False,
    jobs: Annotated[int | None, typer.Option(min=1, help="The most points of a scan at a time.")] = None,
    ranks: Annotated[int, typer.Option(min=1, help="MPI ranks for each run, started by mpiexec.")] = 1,
    submit: Annotated[bool, typer.Option(help="Call sbatch, or only write the script.")] = True,
) -> None:
    """Submit a run or a scan to SLURM.

    The run directories are reserved at once. A job checkpoints before its time limit and submits itself again.
    """
    with reported_failures("the same command"):
        from trecx.core.registry import Registry
        from trecx.workflows.slurm import Job, directives
        from trecx.workflows.studies import queue

        registry = Registry()
        path, overrides = path_and_overrides(words, registry)
        job = Job(directives(path.stem, time, sbatch or []), jobs, ranks)
        queue(path, overrides, registry, job, error_bars, submit)
