"""Finds the files of a run that a chart can draw."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

from trecx.runs import Curves, Image, Result

ChartMaker = Callable[[str | None], Curves | Image]
_OfFile = Callable[[Result, str, str | None], Curves | Image]


def file_names(result: Result, pattern: str) -> list[str]:
    """The files, other than pictures, whose whole name matches a regular expression."""
    names = (path.name for path in result.path.iterdir() if path.is_file() and path.suffix != ".png")
    return sorted(name for name in names if re.fullmatch(pattern, name))


def for_files(pattern: str) -> Callable[[_OfFile], Callable[[Result], dict[str, ChartMaker]]]:
    """Turns a function (result, file name, unit) → chart into a target of the kind "chart", for all such files."""
    return lambda make: lambda result: {name: partial(make, result, name) for name in file_names(result, pattern)}
