"""The batch script for SLURM."""

from __future__ import annotations

import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from trecx.core.errors import InputError, RunError

SCRIPT = "job.sh"
MOST_RESTARTS = 30
_TIME = re.compile(r"(?:(\d{1,3})-)?(\d{1,6})(?::(\d\d?))?(?::(\d\d?))?", re.ASCII)
_OPTION = re.compile(r"(--[a-z][a-z-]*)(?:=([^'\"\\]+))?")
_OURS = ("--time", "--array", "--signal", "--wrap", "--chdir")

# SLURM sends USR1 to this shell before the time limit. The run then stops at a checkpoint, and the job submits itself.
_BODY = """
index="${SLURM_ARRAY_TASK_ID:-0}"
restarts="${1:-0}"
cd -- "$folder" || exit 1
if grep -qs '^ "status": "completed"' "${runs[$index]}/summary.json"; then exit 0; fi

out_of_time=""
trap 'out_of_time=yes; kill -TERM "$pid" 2>/dev/null' USR1
trap 'kill -TERM "$pid" 2>/dev/null' TERM
"${command[@]}" "${runs[$index]}" &
pid=$!
while true; do
    wait "$pid"
    status=$?
    kill -0 "$pid" 2>/dev/null || break
done

if [ -z "$out_of_time" ] || [ "$status" -eq 0 ]; then exit "$status"; fi
if [ "$restarts" -ge "$most_restarts" ]; then
    echo "Not finished after $restarts restarts. To go on, submit job.sh again." >&2
    exit 1
fi
sbatch ${SLURM_ARRAY_TASK_ID:+"--array=$index"} job.sh "$((restarts + 1))"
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


def script(job: Job, folder: Path, runs: Sequence[Path], threads: int) -> str:
    lines = [f"--ntasks={job.ranks}", f"--cpus-per-task={threads}"]
    if len(runs) > 1:
        lines.append(f"--array=0-{len(runs) - 1}" + (f"%{job.at_once}" if job.at_once else ""))
    launcher = ["mpiexec", "-n", str(job.ranks)] if job.ranks > 1 else []
    return "\n".join(
        [
            "#!/bin/bash",
            *(f"#SBATCH {line}" for line in (*lines, *job.directives)),
            "",
            f"folder={shlex.quote(str(folder.resolve()))}",
            f"command=({shlex.join([*launcher, sys.executable])} -P -m trecx run)",
            f"runs=({shlex.join(str(run.relative_to(folder)) for run in runs)})",
            f"most_restarts={MOST_RESTARTS}",
            _BODY,
        ]
    )


def check_sbatch() -> None:
    if shutil.which("sbatch") is None:
        raise RunError("there is no sbatch on this machine; with --no-submit the script is only written")


def sbatch(folder: Path) -> str:
    done = subprocess.run(["sbatch", SCRIPT], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise RunError(f"sbatch refused '{folder / SCRIPT}': {(done.stderr or done.stdout).strip()}")
    return done.stdout.strip()
