"""Times a piece of a run by doing the beginning of it, unseen and in a temporary folder."""

from __future__ import annotations

import signal
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from trecx.core.language.settings import Settings
from trecx.core.report import Report
from trecx.runs.run_directory import RunDirectory

WATCHED_SECONDS = 0.8  # of work that reports its progress
MOST_SECONDS = 8.0


class _EnoughError(BaseException):
    """Ends a rehearsal, with the seconds that the rest would take, or None if that is unknown."""


def cpu_seconds() -> float:
    """Those of this process, less the compiling that only the first run after an installation does."""
    return time.process_time() - getattr(sys.modules.get("trecx.jit"), "_compiling_seconds", 0.0)


@contextmanager
def scratch_directory(settings: Settings, report: Report) -> Iterator[RunDirectory]:
    """Meanwhile the report shows and keeps nothing, since the numbers are not the run's."""
    kept = dict(vars(report))
    vars(report).update(vars(Report()), _saves_pictures=False, progress=lambda label, fraction: None)
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield RunDirectory(Path(folder), settings, report)
    finally:
        vars(report).clear()
        vars(report).update(kept)


def rehearsed(work: Callable[[], object], report: Report) -> tuple[float, bool]:
    """The seconds of `work`, extrapolated from its progress if it is long, and whether that covers all of it."""
    first: list[float] = []

    def watch(label: str, fraction: float) -> None:
        now = cpu_seconds()
        if not first or fraction <= first[1] or fraction >= 1:
            first[:] = now, fraction
        elif (spent := now - first[0]) > WATCHED_SECONDS:
            rest = spent * (1 - fraction) / (fraction - first[1])
            if rest > WATCHED_SECONDS:
                raise _EnoughError(rest)

    began, rest = cpu_seconds(), 0.0
    vars(report)["progress"] = watch
    try:
        with _time_limit(), suppress(Exception):  # the data are made up, and may be refused
            work()
    except _EnoughError as enough:
        (rest,) = enough.args
    return cpu_seconds() - began + (rest or 0.0), rest is not None


@contextmanager
def _time_limit() -> Iterator[None]:
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return
    deadline = cpu_seconds() + MOST_SECONDS

    def look(*_: object) -> None:
        if cpu_seconds() > deadline and not getattr(sys.modules.get("trecx.jit"), "_compiling", None):
            raise _EnoughError(None)

    before = signal.signal(signal.SIGPROF, look)
    signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS, 0.5)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)
