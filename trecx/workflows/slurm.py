"""The batch script for SLURM."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from trecx.core.errors import InputError, RunError
from trecx.runs.files import replacing

SCRIPT = "job.sh"
MOST_RESTARTS = 30
_TIME = re.compile(r"(?:(\d{1,3})-)?(\d{1,6})(?::(\d\d?))?(?::(\d\d?))?", re.ASCII)
_OPTION = re.compile(r"(--[a-z][a-z-]*)(?:=([^'\"\\]+))?")
_OURS = ("--time", "--array", "--signal", "--wrap", "--chdir")
_MOST_TASKS = 1001  # SLURM's default MaxArraySize
_TOO_MANY_TASKS = re.compile("Invalid job array specification|MaxSubmitJob|job submit limit")

_BODY = """
task="${SLURM_ARRAY_TASK_ID:-0}"
restarts=$((${1:-0} + ${SLURM_RESTART_COUNT:-0}))
cd -- "$folder" || exit 1

# The run stops at a checkpoint. It is told directly where possible, since some launchers end without passing that on.
halt() {
    local owner="${runs[$index]}/.owner" host="" root=""
    if [ -n "$(find "$owner" -mmin -0.25 2>/dev/null)" ]; then { read -r host; read -r root; } < "$owner"; fi
    if [ -z "$pid" ]; then return; fi
    if [ "$host" != "$HOSTNAME" ] || ! kill -TERM "$root" 2>/dev/null; then kill -TERM "$pid" 2>/dev/null; fi
}
stop="" pid="" status=0 index=0
trap 'stop="${stop:-time}"; halt' USR1  # before the time limit
trap 'stop=cancel; halt' TERM
export OMPI_MCA_odls_base_sigkill_timeout="${OMPI_MCA_odls_base_sigkill_timeout:-10}"  # else OpenMPI 4 kills after 1 s

unfinished=""
for ((index = task; index < ${#runs[@]}; index += tasks)); do
    if grep -qs '^ "status": "completed"' "${runs[$index]}/summary.json"; then continue; fi
    if [ -n "$stop" ]; then unfinished=yes; break; fi
    "${command[@]}" "${runs[$index]}" &
    pid=$!
    while kill -0 "$pid" 2>/dev/null; do wait "$pid"; done
    wait "$pid" || status=$?
    pid=""
    if [ -n "$stop" ] && ! grep -qs '^ "status": "completed"' "${runs[$index]}/summary.json"; then unfinished=yes; fi
done

if [ -z "$unfinished" ]; then exit "$status"; fi
if [ "$stop" = cancel ]; then exit 143; fi
if [ "$restarts" -ge "$most_restarts" ]; then
    echo "Not finished after $restarts restarts. To go on, submit job.sh again." >&2
    exit 1
fi
# A limit on the tasks at a time holds within one array. So stay in it, or else wait for it.
if [ -n "$at_once" ] && [ -n "$SLURM_ARRAY_JOB_ID" ] && scontrol requeue "${SLURM_ARRAY_JOB_ID}_$task"; then exit 0; fi
sbatch ${SLURM_ARRAY_TASK_ID:+"--array=$task"} ${at_once:+--dependency=singleton} job.sh "$((restarts + 1))"
"""


@dataclass(frozen=True)
class Job:
    """`at_once` limits the tasks of an array that run at a time."""

    directives: Sequence[str]
    at_once: int | None
    ranks: int


def seconds_of(limit: str) -> int:
    match = _TIME.fullmatch(limit)
    if match is None:
        raise InputError(f"write the time limit as minutes, hours:minutes:seconds or days-hours, not '{limit}'")
    days, *given = match.groups()
    parts = [int(part) for part in given if part]
    weights = (3600, 60, 1) if days or len(parts) == 3 else (60, 1)
    seconds = 86400 * int(days or 0) + sum(part * weight for part, weight in zip(parts, weights, strict=False))
    if seconds < 300:
        raise InputError("the time limit must be at least 5 minutes, to leave time for the checkpoint")
    return seconds


def directives(name: str, limit: str, options: Sequence[str]) -> list[str]:
    """The user's come last, so that they win. No shell reads these lines, but each must stay one line."""
    warning = min(600, max(120, seconds_of(limit) // 50))
    lines = [f"--job-name={re.sub(r'[^A-Za-z0-9_.]', '_', name)[:40]}", f"--time={limit}"]
    lines += [f"--signal=B:USR1@{warning}", "--open-mode=append"]
    for option in options:
        match = _OPTION.fullmatch(option)
        if match is None or not option.isprintable():
            raise InputError(f"write an option for sbatch as --name=value, in one line and without quotes: {option!r}")
        if match[1] in _OURS:
            raise InputError(f"{match[1]} of sbatch is set by trecx")
        lines.append(match[1] + (f'="{match[2]}"' if match[2] else ""))
    return lines


def script(job: Job, folder: Path, runs: Sequence[Path], threads: int, tasks: int = _MOST_TASKS) -> str:
    """With more runs than `tasks` in the array, each task does several in turn. Ranks have one thread each."""
    lines = [f"--ntasks={job.ranks}", f"--cpus-per-task={threads if job.ranks == 1 else 1}"]
    tasks = min(tasks, len(runs))
    at_once = job.at_once if job.at_once and job.at_once < tasks else None
    if len(runs) > 1:
        lines += [f"--array=0-{tasks - 1}" + (f"%{job.at_once}" if job.at_once else ""), *["--requeue"] * bool(at_once)]
    launcher = [_mpiexec() or "mpiexec", "-n", str(job.ranks)] if job.ranks > 1 else []
    return "\n".join(
        [
            "#!/bin/bash",
            *(f"#SBATCH {line}" for line in (*lines, *job.directives)),
            "",
            f"folder={shlex.quote(str(folder.resolve()))}",
            f"command=({shlex.join([*launcher, sys.executable])} -P -m trecx run)",
            f"runs=({shlex.join(run.relative_to(folder).as_posix() for run in runs)})",
            f"tasks={tasks} at_once={at_once or ''} most_restarts={MOST_RESTARTS}",
            _BODY,
        ]
    )


def _mpiexec() -> str | None:
    """That of this Python's environment, which need not be active, or else the one on the PATH."""
    found = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    return found and str(Path(found).absolute())


def check_programs(job: Job) -> None:
    if shutil.which("sbatch") is None:
        raise RunError("there is no sbatch on this machine; with --no-submit the script is only written")
    if job.ranks > 1 and not (_mpiexec() and find_spec("mpi4py")):
        raise RunError("--ranks needs mpi4py and mpiexec; load the cluster's MPI, and 'pip install mpi4py' for it")


def write_script(job: Job, folder: Path, runs: Sequence[Path], threads: int, tasks: int = _MOST_TASKS) -> None:
    with replacing(folder / SCRIPT) as temporary:
        temporary.write_bytes(os.fsencode(script(job, folder, runs, threads, tasks)))  # a path is any bytes


def sbatch(job: Job, folder: Path, runs: Sequence[Path], threads: int) -> str:
    """Submit the script that was written. If its array is too large for the cluster, halve that until it fits."""
    tasks = min(_MOST_TASKS, len(runs))
    while (done := subprocess.run(["sbatch", SCRIPT], cwd=folder, capture_output=True)).returncode:
        cause = os.fsdecode(done.stderr or done.stdout).strip()
        if tasks == 1 or not _TOO_MANY_TASKS.search(cause):
            raise RunError(f"sbatch refused '{folder / SCRIPT}': {cause}")
        write_script(job, folder, runs, threads, tasks := tasks // 2)
    shared = f", in which {tasks} tasks share the {len(runs)} runs" if tasks < len(runs) else ""
    return os.fsdecode(done.stdout).strip() + shared
