"""Spectral amplitudes b(k) of one particle, for plane waves normalised to δ(k − k′)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trecx.core import ComplexArray, IntArray, RealArray
from trecx.plugins.tsurff.waves import Waves
from trecx.runs import RunDirectory


@dataclass(frozen=True)
class Amplitudes:
    """`values` has shape (momenta, waves). On a line there are no `waves`, and the columns are +k and −k.

    They are always those of the laboratory; `rotated` says that the basis of the propagation was not.
    `error` is the relative error of dP/dE that the final waves leave, where they have an estimate of it.
    """

    k: RealArray
    values: ComplexArray
    waves: Waves | None = None
    from_zero: bool = True
    rotated: bool = False
    error: float | None = None

    @property
    def parts(self) -> list[Amplitudes]:
        """The spectra whose probabilities add: only this one, unless it is a `Mixture`."""
        return [self]

    @property
    def named_parts(self) -> dict[str, Amplitudes]:
        """The parts that are also shown one by one, such as the channels of a discrete axis."""
        return {}

    @property
    def density(self) -> RealArray:
        """σ(k), summed over all directions."""
        return np.asarray((np.abs(self.values) ** 2).sum(1))

    @property
    def per_momentum(self) -> RealArray:
        """dP/dk."""
        return self.density * (self.k**2 if self.waves else 1)

    @property
    def steps(self) -> RealArray:
        """The weights dk of the trapezoidal rule."""
        gaps = np.diff(self.k, prepend=0 if self.from_zero else self.k[0], append=self.k[-1])
        return (gaps[1:] + gaps[:-1]) / 2

    @property
    def integral(self) -> float:
        """The yield ∫ dP/dk dk."""
        return float(self.per_momentum @ self.steps)

    def on_grid(self, eta: RealArray, phi: RealArray, momenta: IntArray | slice = slice(None)) -> RealArray:
        """|b|² of shape (momenta, eta, phi)."""
        assert self.waves
        return np.abs(self.waves.on_grid(self.values[momenta], eta, phi)) ** 2

    def on_rings(self, eta: RealArray) -> RealArray:
        """∫|b|² dφ around each ring of constant k and η, of shape (momenta, eta)."""
        assert self.waves
        return np.asarray((np.abs(self.waves.by_order(self.values, eta)) ** 2).sum(-1))

    def store(self, directory: RunDirectory) -> None:
        """Puts the momenta, amplitudes and dP/dE into the group `spectrum` of result.h5."""
        self._store(directory, "amplitudes")

    def _store(self, directory: RunDirectory, name: str) -> None:
        directory.store("spectrum/k", self.k)
        directory.store(f"spectrum/{name}", self.values)
        directory.store("spectrum/dPdE", self.per_momentum / self.k, "1/hartree")
        if self.waves:
            directory.store("spectrum/m", self.waves.m, "")
            directory.store("spectrum/l", self.waves.l, "")
        else:
            directory.store("spectrum/direction", [1, -1], "")
