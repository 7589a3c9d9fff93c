"""The type of the target of each hook kind that is read for finished runs, studies and the Python interface."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from trecx.core import Register, Settings
    from trecx.runs import Curves, Findings, Image, Quantity, Refinement, Result


class ChartKind(Protocol):
    def __call__(self, result: Result, /) -> Mapping[str, Callable[[str | None], Curves | Image]]:
        """`chart`, asked by `trecx plot`. What makes each chart, given the unit that the user chose."""


class CaptionKind(Protocol):
    def __call__(self, settings: Settings, summary: Mapping[str, Any], /) -> str | None:
        """`caption`, asked for each picture. A few words on the run's conditions, to stand under it."""


class ScanAnalysisKind(Protocol):
    def __call__(self, results: Sequence[Result], /) -> Findings | None:
        """`scan analysis`, asked after a scan. Gets the completed runs along its first scanned name."""


class QuantityKind(Protocol):
    def __call__(self, result: Result, /) -> Mapping[str, Quantity]:
        """`quantity`, asked by `trecx scan` and `trecx converge`. The main one comes first."""


class RefinementKind(Protocol):
    def __call__(self, settings: Settings, /) -> Refinement | str | None:
        """`refinement`, asked by `trecx converge`. None if the input has no such parameter, and a note for the report
        if it has one that cannot be refined."""


class BudgetKind(Protocol):
    def __call__(self, settings: Settings, runs: Sequence[tuple[Settings, int]], /) -> str | None:
        """`budget`, asked by a task that varies its input. Gets the variations, each with the number of runs like it.
        Their cost in words, if it is known; raises an `InputError` if that is too high."""


class RunStatusKind(Protocol):
    def __call__(self, result: Result, /) -> Mapping[str, float | str]:
        """`run status`, asked by `trecx runs`. Further cells, by column."""


class PythonAdapterKind(Protocol):
    def __call__(self, register: Register, name: str, given: Any, /) -> None:
        """`python adapter`, named `pulse` by `trecx.run`. Registers an entry of its argument `pulses`."""
