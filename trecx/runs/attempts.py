"""A task that finds its numerics too coarse has its run started again, in the same directory."""

from __future__ import annotations

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from trecx.core.errors import RunError
from trecx.core.report import Report
from trecx.runs.claim import locked
from trecx.runs.hdf5 import CHECKPOINT, PREVIOUS_CHECKPOINT


class RunAgain(RunError):  # noqa: N818  (it is a request rather than a failure)
    """Raised by `Task.run` to start afresh under further `overrides`, which the run directory then keeps.

    `discarded` are the names of the folders in it that are void, such as those of sub-runs.
    """

    def __init__(self, reason: str, overrides: Mapping[str, str], discarded: tuple[str, ...] = ()) -> None:
        super().__init__(reason)
        self.overrides, self.discarded = dict(overrides), discarded

    def _clear(self, path: Path) -> None:
        with locked(path):
            for name in self.discarded:
                shutil.rmtree(path / name, ignore_errors=True)
            for name in (PREVIOUS_CHECKPOINT, CHECKPOINT):
                (path / name).unlink(missing_ok=True)


@contextmanager
def provisional(report: Report) -> Iterator[dict[str, str]]:
    """Holds back the warnings given inside, by key, and drops them if the run is started again."""
    held: dict[str, str] = {}
    report.warn = held.setdefault  # type: ignore[assignment, method-assign]
    try:
        yield held
    except RunAgain:
        held.clear()
        raise
    finally:
        del report.warn
        for key, text in held.items():
            report.warn(key, text)
