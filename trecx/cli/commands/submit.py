"""The command `trecx submit`.

## Command submit: Job scripts

`submit` takes the arguments of `run` or of `scan`, or the folder of either. It checks the input, reserves the run
directories with copies of the data files, writes `job.sh` beside them and, without `--no-submit`, calls `sbatch`. A
scan is a job array, of which `--jobs` limits the tasks that run at a time. An array has at most 1001 tasks, and is
halved until the cluster's limits admit it; each task then does several points in turn.

SLURM warns the job 2 % of its time before the limit (2 to 10 minutes). The run then writes a checkpoint, and the job
submits itself again, up to 30 times. Under `--jobs` it is requeued instead, which keeps it within the array's limit;
where that is forbidden, it waits for the other jobs of its name. `scancel` ends it for good, also at a checkpoint. Only
the propagation has checkpoints: the initial state and the spectrum must each fit in one job.

The script calls the Python that ran `submit`, so the nodes must see that installation, and be allowed to call `sbatch`.
It asks for a core for each of the run's `--threads`. `--ranks N` asks for N cores instead, since a rank has one thread,
and starts the run with the `mpiexec` beside that Python, or else the one on the `PATH`. Paths are quoted in it, and
options for `sbatch` must be one line without quotes.
"""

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
