"""Where the continuum begins, for the bound and ionised fractions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from trecx.core import Problem, RealArray

__all__ = ["ThresholdsKind"]


class ThresholdsKind(Protocol):
    def __call__(self, problem: Problem, /) -> RealArray | None:
        """`thresholds`, asked; first. The energy above which an electron is free, for each of the sector's channels.
        Without an answer it is 0."""
