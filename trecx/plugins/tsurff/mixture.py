"""Spectra whose probabilities add, such as those of the electrons of a shell: |b|² = Σ |b_n|²."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from trecx.core import IntArray, RealArray
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.plugins.tsurff.waves import Waves
from trecx.runs import Result, RunDirectory


@dataclass(frozen=True)
class Mixture(Amplitudes):
    """`values` has shape (parts, momenta, waves). The weight of a part is in its amplitudes."""

    @classmethod
    def of(cls, spectra: Sequence[Amplitudes], weights: Sequence[float]) -> Amplitudes:
        """The weighted sum of spectra in three dimensions, on the same momenta. A single part stays as it is."""
        parts = [(part, np.sqrt(weight)) for one, weight in zip(spectra, weights, strict=True) for part in one.parts]
        first, own = parts[0][0], [part.waves for part, _ in parts if part.waves]
        if len(parts) == 1:
            return replace(first, values=parts[0][1] * first.values)
        waves = Waves([m for one in own for m in one.orders], max(one.l_max for one in own))
        values = [root * part.values @ waves.from_waves(one).T for (part, root), one in zip(parts, own, strict=True)]
        return cls(first.k, np.array(values), waves, first.from_zero, rotated=True)

    @property
    def parts(self) -> list[Amplitudes]:
        """The spectra that add."""
        return [Amplitudes(self.k, values, self.waves, self.from_zero, self.rotated) for values in self.values]

    @property
    def density(self) -> RealArray:
        """σ(k), summed over all directions."""
        return np.asarray((np.abs(self.values) ** 2).sum((0, 2)))

    def on_grid(self, eta: RealArray, phi: RealArray, momenta: IntArray | slice = slice(None)) -> RealArray:
        """|b|² of shape (momenta, eta, phi)."""
        return np.asarray(sum(part.on_grid(eta, phi, momenta) for part in self.parts))

    def on_rings(self, eta: RealArray) -> RealArray:
        """∫|b|² dφ, of shape (momenta, eta)."""
        return np.asarray(sum(part.on_rings(eta) for part in self.parts))

    def store(self, directory: RunDirectory) -> None:
        """As for one part, with `spectrum/mixture` in place of `spectrum/amplitudes`."""
        self._store(directory, "mixture")


def stored_spectrum(result: Result, from_zero: bool = True) -> Amplitudes:
    """The spectrum in three dimensions that a run has stored; a `Mixture` if it has several parts."""
    k, waves = result["spectrum/k"], Waves(result["spectrum/m"], int(result["spectrum/l"].max()))
    if "spectrum/mixture" in result.arrays:
        return Mixture(k, result["spectrum/mixture"], waves, from_zero, rotated=True)
    return Amplitudes(k, result["spectrum/amplitudes"], waves, from_zero)
