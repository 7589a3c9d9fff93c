"""The spectra of two electrons, for plane waves normalised to δ(k − k′)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trecx.core import ComplexArray, IntArray, RealArray
from trecx.plugins.tsurff.api import Amplitudes, Waves
from trecx.runs import RunDirectory


@dataclass(frozen=True)
class PairAmplitudes:
    """b has the shape (k₁, k₂, columns). `columns[n]` has the wave of electron n in each column.

    On a line there are no `waves`; wave 0 is then +k and wave 1 is −k. `single` (levels, k) is σ for one electron,
    either of the two, that leaves the ion in one of the `levels`.
    """

    k: RealArray
    values: ComplexArray
    columns: tuple[IntArray, IntArray]
    waves: tuple[Waves, Waves] | None
    levels: RealArray
    single: RealArray
    from_zero: bool

    @cached_property
    def squares(self) -> RealArray:
        """|b|²."""
        return np.abs(self.values) ** 2

    @cached_property
    def density(self) -> RealArray:
        """σ(k₁, k₂), summed over all directions."""
        return self.squares.sum(2)

    @property
    def measure(self) -> RealArray:
        """dP/dk over σ."""
        return self.k**2 if self.waves else np.ones(len(self.k))

    @property
    def weights(self) -> RealArray:
        """Of an integral of σ over one momentum."""
        return self.measure * Amplitudes(self.k, self.values[:, 0], None, self.from_zero).steps

    @property
    def double_yield(self) -> float:
        """∫∫ σ(k₁, k₂) over both momenta."""
        return float(self.weights @ self.density @ self.weights)

    @property
    def single_yields(self) -> RealArray:
        """The probability of single emission into each of the `levels`."""
        return self.single @ self.weights

    def quadrants(self) -> tuple[RealArray, RealArray]:
        """On a line: momenta of both signs, and σ over them."""
        count = len(self.k)
        halves, table = (np.arange(count, 2 * count), np.arange(count)[::-1]), np.zeros((2 * count,) * 2)
        for column, (first, second) in enumerate(zip(*self.columns, strict=True)):
            table[np.ix_(halves[first], halves[second])] = self.squares[..., column]
        return np.r_[-self.k[::-1], self.k], table

    def store(self, directory: RunDirectory) -> None:
        """Puts the spectra into the group `spectrum` of result.h5."""
        directory.store("spectrum/k", self.k)
        directory.store("spectrum/double/amplitudes", self.values)
        for side, column in enumerate(self.columns):
            if self.waves:
                directory.store(f"spectrum/double/m{side + 1}", self.waves[side].m[column], "")
                directory.store(f"spectrum/double/l{side + 1}", self.waves[side].l[column], "")
            else:
                directory.store(f"spectrum/double/direction{side + 1}", 1 - 2 * column, "")
        directory.store("spectrum/single/levels", self.levels, "hartree")
        directory.store("spectrum/single/dPdE", self.single * self.measure / self.k, "1/hartree")
