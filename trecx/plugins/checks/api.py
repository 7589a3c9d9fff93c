"""What the checks of other plugins are made of."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from trecx.core import Evolution

    from .box import rims_of
    from .estimates import WARN_ABOVE, Estimate, Outcome, Reported, applied_once, guarded, report_errors
    from .finer import one_level_finer, parameters_of
    from .watch import Check, Watched
else:
    __getattr__ = on_first_use(__name__)

__all__ = [
    "WARN_ABOVE",
    "Check",
    "CheckKind",
    "ErrorEstimateKind",
    "Estimate",
    "Outcome",
    "Reported",
    "Watched",
    "applied_once",
    "guarded",
    "one_level_finer",
    "parameters_of",
    "report_errors",
    "rims_of",
]


class CheckKind(Protocol):
    def __call__(self, evolution: Evolution, /) -> Check | None:
        """`check`, asked before a propagation. It may warn at once, and the result judges the run at its end."""


class ErrorEstimateKind(Protocol):
    def __call__(self, outcome: Outcome, quantity: Reported, /) -> Estimate | None:
        """`error estimate`, asked after a propagation, for each quantity. The name is the cause, and that of the
        `refinement` that cures it. None if the input has no such parameter."""
