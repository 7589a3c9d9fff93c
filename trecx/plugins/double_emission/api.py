"""The spectral amplitudes of two electrons, for other plugins."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from trecx.core import Problem
    from trecx.plugins.tsurff.api import Table

    from .amplitudes import PairAmplitudes
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["PairAmplitudes", "PairSpectrumViewKind"]


class PairSpectrumViewKind(Protocol):
    def __call__(self, problem: Problem, argument: str, /) -> Callable[[PairAmplitudes], Table]:
        """`pair spectrum view`, named by `Spectrum: plot`, for two particles."""
