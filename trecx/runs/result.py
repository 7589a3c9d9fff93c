"""A run directory, read."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from trecx.core.arrays import Array, RealArray
from trecx.core.errors import InputError, unknown
from trecx.core.language.settings import Settings
from trecx.core.registry import Registry
from trecx.runs.claim import is_abandoned
from trecx.runs.hdf5 import RESULT, reading
from trecx.runs.source import INPUT_COPY, Source
from trecx.runs.summary import read_summary, verify_table
from trecx.runs.text_file import decode, read_bytes
from trecx.runs.text_table import read_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LISTED_INPUT = re.compile(r"^(\w+:[^=\n]+?)(?:\[(\d+)\])?=(.*?)\s*\\inputValue\{(?!NOT_FOUND|EMPTY)", re.MULTILINE)


class Result:
    """What a run has left in `path`. It may be unfinished, or come from the C++ program.

    `result["spectrum/k"]` is an array of result.h5, `result.table("expec")` the columns of a text file.
    """

    def __init__(self, path: str | os.PathLike[str], registry: Registry | None = None) -> None:
        self.path = Path(path)
        if not is_run(self.path):
            raise InputError(f"'{path}' is not a run directory (a folder such as NAME/0000 that holds '{INPUT_COPY}')")
        self._registry = registry or Registry()

    def __repr__(self) -> str:
        return f"<Result {self.path}: {self.status}>"

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json; empty if there is none."""
        return read_summary(self.path)

    @property
    def status(self) -> str:
        """completed, running, interrupted, failed or waiting; unknown for a C++ run that does not say."""
        status = str(self.summary.get("status", ""))
        if status == "running" and is_abandoned(self.path):
            return "interrupted"  # killed, with no chance to say so
        if status:
            return status
        if (self.path / "log").is_file() and b"run completed" in read_bytes(self.path / "log"):
            return "completed"
        return "unknown" if any((self.path / name).exists() for name in ("outf", "expec", "eig")) else "waiting"

    @property
    def warnings(self) -> list[str]:
        """The texts of the run's warnings."""
        return list(self.summary.get("warnings", []))

    @cached_property
    def settings(self) -> Settings:
        """The input as it was run, with its overrides."""
        return Source(self.path).settings(self._registry, {})

    @cached_property
    def inputs(self) -> dict[str, str]:
        """The text of each macro, and of each given item as `Category:name[row]`."""
        with suppress(InputError):
            return self.settings.macros | self.settings.as_text()
        listed = self.path / "linp"  # the C++ program's own list, for an input that this one cannot read
        found = _LISTED_INPUT.findall(decode(read_bytes(listed))) if listed.is_file() else []
        return {f"{name}[{row or 1}]": value for name, row, value in found}

    @cached_property
    def arrays(self) -> list[str]:
        """The names of the arrays in result.h5."""
        names: list[str] = []
        if (self.path / RESULT).exists():
            with reading(self.path / RESULT, lambda name: False) as file:
                file.visititems(lambda name, entry: names.append(name) if hasattr(entry, "shape") else None)
        return names

    def __getitem__(self, name: str) -> Array:
        if not self.arrays:
            raise InputError(f"'{self.path}' has no {RESULT}, as its status is {self.status}; table() reads text files")
        if name not in self.arrays:
            raise unknown("array", name, self.arrays)
        with reading(self.path / RESULT, name.__eq__) as file:
            entry = file[name]
            return (entry.asstr() if entry.dtype.kind == "O" else entry)[...]

    def table(self, name: str) -> dict[str, RealArray]:
        """The columns of a text file of the run, by the names in its header."""
        if not (self.path / name).is_file():
            raise unknown(f"file of '{self.path}'", name, [file.name for file in self.path.iterdir()])
        verify_table(self.path, name, self.summary)
        return read_table(self.path / name)

    def plot(
        self,
        what: str | None = None,
        *others: Result,
        columns: Sequence[str] = (),
        unit: str | None = None,
        log: bool | None = None,
    ) -> Figure:
        """Draw one output in a pyplot figure, together with that of `others`. The options are those of `trecx plot`."""
        from matplotlib import pyplot

        from trecx.runs.comparison import common_caption, compared
        from trecx.runs.drawing import Style, draw

        charts, title = compared([self, *others], what, unit)[1:]
        return draw(charts, Style(title, columns, log, caption=common_caption([self, *others])), pyplot.figure)


def is_run(path: Path) -> bool:
    return any((path / name).is_file() for name in (INPUT_COPY, "expec", "eig"))


def find_runs(paths: Sequence[Path], registry: Registry) -> list[Result]:
    """Each path is a run directory, a folder of them, or the input file whose runs are meant."""
    found: list[Path] = []
    for path in paths:
        folder = path.with_suffix("") if path.is_file() else path
        inside = sorted(filter(is_run, folder.iterdir())) if folder.is_dir() else []
        if not inside and not is_run(folder):
            below = sorted({run.parent for run in folder.glob("*/*") if is_run(run)}) if folder.is_dir() else []
            advice = f"try '{below[-1]}'" if below else "give a folder such as NAME or NAME/0000"
            raise InputError(f"there are no runs in '{folder}'; {advice}")
        found += [folder] if is_run(folder) else inside
    return [Result(path, registry) for path in dict.fromkeys(found)]
