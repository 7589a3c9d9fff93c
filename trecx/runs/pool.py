"""Runs reserved directories side by side, each in a process that has only the threads its input asks for."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Self

from trecx.core.errors import InputError, RunError
from trecx.core.language.builtin import Parallel
from trecx.core.machine import available_cores
from trecx.core.registry import Registry
from trecx.runs.claim import locked
from trecx.runs.files import write_text
from trecx.runs.result import Result
from trecx.runs.source import RUN_FORMAT, Source

IN_POOL = "TRECX_IN_POOL"  # set for the processes of a pool, whose sub-runs then take no further cores
_THREAD_COUNTS = ("OMP", "OPENBLAS", "MKL", "NUMBA")


def threads_of(directories: Sequence[Path], registry: Registry) -> int:
    """The most that any of these runs asks for."""
    counts = [1]
    for directory in directories:
        with suppress(InputError):
            counts.append(Source(directory).settings(registry, {}).get(Parallel).threads)
    return max(counts)


def record_failure(directory: Path, cause: str) -> None:
    """For a run that could not say so itself. One that another process is working on keeps its status."""
    with suppress(RunError, OSError), locked(directory):
        summary = {}
        with suppress(OSError, ValueError):
            summary = json.loads((directory / "summary.json").read_bytes())
        if summary.get("status") != "completed":
            summary |= {"format": RUN_FORMAT, "status": "failed", "error": cause}
            write_text(directory / "summary.json", json.dumps(summary, indent=1) + "\n")


class Pool:
    """A process that dies takes only its own run along. Leaving the context stops the others at a checkpoint."""

    def __init__(self, registry: Registry, jobs: int | None = None, threads: int = 1) -> None:
        jobs = jobs or max(1, available_cores() // threads)
        self._registry, self._threads = registry, ThreadPoolExecutor(jobs)
        self._idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
        self._started: list[subprocess.Popen[bytes]] = []
        self._is_closing = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._is_closing = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in self._started:
            assert process.stdin
            process.stdin.close()  # asks it to stop; on Windows a signal would kill it outright
        self._threads.shutdown()
        for process in self._started:
            with suppress(OSError), process:  # closes the pipes, and waits
                pass

    def run(
        self, directories: Sequence[Path], done: Callable[[Result], None], pictured: Collection[Path] = ()
    ) -> list[Result]:
        """Completed runs are kept, the others go on or start again. `done` hears of each as it ends."""
        pending = [path for path in dict.fromkeys(directories) if not self._is_completed(path)]
        for future in as_completed([self._threads.submit(self._run, path, path in pictured) for path in pending]):
            done(Result(future.result(), self._registry))
        return [Result(path, self._registry) for path in directories]

    def _is_completed(self, directory: Path) -> bool:
        try:
            return Result(directory, self._registry).status == "completed"
        except InputError:
            return False

    def _run(self, directory: Path, pictures: bool) -> Path:
        try:
            process = self._idle.get_nowait()
        except Empty:
            process = self._start()
        assert process.stdin and process.stdout
        with suppress(OSError, ValueError):  # a dead worker's pipe gives EINVAL on Windows; a closed one ValueError
            if not self._is_closing:
                process.stdin.write(json.dumps([str(directory), pictures]).encode() + b"\n")
                if process.stdout.readline():
                    self._idle.put(process)
                    return directory
        if not self._is_closing:
            record_failure(directory, f"its process died with code {process.wait()}; it may have run out of memory")
        return directory

    def _start(self) -> subprocess.Popen[bytes]:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "trecx.runs.worker"],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {f"{library}_NUM_THREADS": "1" for library in _THREAD_COUNTS} | {IN_POOL: "1"},
        )
        self._started.append(process)
        return process
