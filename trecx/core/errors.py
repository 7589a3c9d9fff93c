"""The two ways a calculation can be refused, and where in the input the cause lies."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches

# Slips of the layout show as faults of some value on their line.
_LAYOUT_HINTS = (
    (r"^[^#!].*\S\s+[#!]", "A comment needs a line of its own."),
    (r"^\s+[A-Z]\w+:\s", "A header starts in the first column."),
)


@dataclass(frozen=True)
class Location:
    """A place in the input. Line 0 stands for the source as a whole."""

    source: str
    line: int = 0
    text: str = ""

    def __str__(self) -> str:
        return f"{self.source}, line {self.line}" if self.line else self.source


class InputError(Exception):
    """The input is wrong. The message says what is wrong and what would be right."""

    def __init__(self, message: str, where: Location | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.where = where

    def __str__(self) -> str:
        if self.where is None:
            return self.message
        quoted = f"\n    {shortened(self.where.text.strip(), 160)}" if self.where.text else ""
        hints = [hint for pattern, hint in _LAYOUT_HINTS if self.where.line and re.search(pattern, self.where.text)]
        return "\n".join([f"{self.where}: {self.message}{quoted}", *hints * ("comment" not in self.message)])


class RunError(Exception):
    """A calculation with a valid input cannot go on. The message says what to change."""


@contextmanager
def located(where: Location | None) -> Iterator[None]:
    """Give input errors raised inside this place, unless they already have one."""
    try:
        yield
    except InputError as error:
        error.where = error.where or where
        raise


def shortened(text: str, length: int = 60) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def unknown(
    what: str, name: str, known: Iterable[str], where: Location | None = None, guess: bool = True
) -> InputError:
    """The error for a name that is not among `known`, with the nearest match or else the whole list."""
    by_lower_case = {choice.lower(): choice for choice in known}
    name = shortened(name)
    if close := get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.6 if guess else 1):
        advice = f"did you mean '{by_lower_case[close[0]]}'?"
    else:
        advice = "available: " + (", ".join(sorted(by_lower_case.values(), key=str.lower)) or "none")
    return InputError(f"unknown {what} '{name}'; {advice}", where)
