"""Spectral amplitudes b(k) of one particle, for plane waves normalised to δ(k − k′)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trecx.core import ComplexArray, RealArray, RunDirectory
from trecx.plugins.tsurff.waves import Waves


@dataclass(frozen=True)
class Amplitudes:
    """`values` has shape (momenta, waves). On a line there are no `waves`, and the columns are +k and −k."""

    k: RealArray
    values: ComplexArray
    waves: Waves | None = None
    from_zero: bool = True

    @property
    def density(self) -> RealArray:
        """σ(k), summed over all directions."""
        return np.asarray((np.abs(self.values) ** 2).sum(1))

    @property
    def per_momentum(self) -> RealArray:
        """dP/dk."""
        return self.density * (self.k**2 if self.waves else 1)

    @property
    def integral(self) -> float:
        first_interval = self.k[0] * self.per_momentum[0] / 2 if self.from_zero else 0.0
        return float(np.trapezoid(self.per_momentum, self.k) + first_interval)

    def store(self, directory: RunDirectory) -> None:
        directory.store("spectrum/k", self.k)
        directory.store("spectrum/amplitudes", self.values)
        directory.store("spectrum/dPdE", self.per_momentum / self.k, "1/hartree")
        if self.waves:
            directory.store("spectrum/m", self.waves.m, "")
            directory.store("spectrum/l", self.waves.l, "")
        else:
            directory.store("spectrum/direction", [1, -1], "")
