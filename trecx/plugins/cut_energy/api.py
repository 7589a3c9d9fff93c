"""The energy cut, for other plugins."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from trecx.core import ComplexArray, Problem

    from . import CutEnergy
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["CutEnergy", "SpectralCutKind"]


class SpectralCutKind(Protocol):
    def __call__(self, problem: Problem, operator: str, energy: float, /) -> Callable[[ComplexArray], None] | None:
        """`spectral cut`, asked; first. A cheaper way to remove the states above `energy`, for an operator of special
        form."""
