"""Final waves other than Volkov's, and what they are given to compute a spectrum from."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from trecx.core import ComplexArray, RealArray
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.plugins.tsurff.flux_integral import FluxIntegral
from trecx.plugins.tsurff.waves import Waves
from trecx.runs import RunDirectory


@dataclass(frozen=True)
class Outflow:
    """The surface data of one channel in velocity gauge, with energies counted from the channel's threshold.

    `at(times)` has the shape (times, columns). The columns are the values of u = rψ in each of the `waves`, and then
    its slopes u′ − 2i (A·r̂) u. A line has no `waves`, and ψ at each of the `points` in their place.
    `remainder` (momenta, columns) is that of (H₀ − k²/2)⁻¹ Ψ at the end, and stands for all later times.
    """

    k: RealArray
    points: list[float]
    waves: Waves | None
    integral: FluxIntegral
    at: Callable[[RealArray], ComplexArray]
    remainder: ComplexArray | None
    progress: Callable[[float], None]


class FinalWaves(ABC):
    """Solutions of the equation outside the surface, into which the flux is counted."""

    @abstractmethod
    def amplitudes(self, outflow: Outflow) -> Amplitudes:
        """Called on all members of a team; only the root's result counts."""

    @abstractmethod
    def report(self, directory: RunDirectory, amplitudes: Amplitudes) -> None:
        """Says what was done, and how far it can be trusted."""
