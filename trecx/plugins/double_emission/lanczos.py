"""(H − E)⁻¹ Ψ for many energies at once, by the Lanczos recurrence of a complex symmetric H.

The vectors v_j, with v_iᵀ v_j = δ_ij, are the same for all E, and none is kept: each is read, and then dropped. With
the tridiagonal matrix (a_j, b_j) of H among them, the solution x and its residual ρ v follow from

    d_j = a_j − E − b_j²/d_(j−1),      p_j = v_j − (b_j/d_(j−1)) p_(j−1),
    x += (ρ_j/d_j) p_j,                ρ_(j+1) = −b_(j+1) ρ_j/d_j.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trecx.core import ComplexArray, RealArray

Map = Callable[[ComplexArray], ComplexArray]


@dataclass(frozen=True)
class Stretch:
    """Some consecutive steps: a_j, the b_j before, between and after them, and what was read of each v_j."""

    diagonal: ComplexArray
    links: ComplexArray
    readings: ComplexArray


class Lanczos:
    """`confine` keeps a vector in the subspace in which H is meant, such as that below a cut."""

    def __init__(self, apply: Map, confine: Map, state: ComplexArray) -> None:
        self._apply, self._confine, self._previous = apply, confine, np.zeros_like(state)
        self._accept(confine(state.copy()))

    def _accept(self, vector: ComplexArray) -> None:
        self._link = complex(np.sqrt(vector @ vector))
        vector *= 1 / self._link if self._link else 0
        self._vector = vector

    @property
    def length(self) -> float:
        """Of the next vector, along which all residuals lie."""
        return float(np.linalg.norm(self._vector))

    def advance(self, count: int, read: Map) -> Stretch:
        """The next `count` steps."""
        diagonal, links, readings = [], [self._link], []
        for _ in range(count):
            readings.append(read(self._vector))
            image = self._apply(self._vector)
            self._previous *= self._link
            image -= self._previous
            diagonal.append(self._vector @ image)
            image -= np.multiply(diagonal[-1], self._vector, out=self._previous)
            self._previous = self._vector
            self._accept(self._confine(image))
            links.append(self._link)
        return Stretch(np.array(diagonal), np.array(links), np.array(readings))


class Solutions:
    """`values` (rows, energies, outputs) has linear functions of x, for `energies` of the shape (rows, energies).

    `residuals` are the |ρ|. Most energies converge long before the last, so a row is left alone once it is done.
    """

    def __init__(self, energies: ComplexArray | RealArray, outputs: int) -> None:
        self._energies, self._open = energies, np.arange(len(energies))
        self.values, self._directions = np.zeros((2, *energies.shape, outputs), complex)
        # With these, the first b, which is the length of Ψ, gives the first ρ.
        self._inverse, self._share = np.zeros(energies.shape, complex), np.full(energies.shape, -1, complex)
        self.residuals = np.zeros(energies.shape)

    def settle(self, limit: float) -> None:
        """Rows whose residuals are all below the limit are done."""
        kept = self.residuals[self._open].max(1, initial=0) > limit
        self._open, self._energies = self._open[kept], self._energies[kept]
        self._inverse, self._share = self._inverse[kept], self._share[kept]

    def add(self, stretch: Stretch, outputs: ComplexArray) -> None:
        """`outputs` (rows, steps, outputs) has the functions of the v_j."""
        if not len(self._open):
            return
        count = len(stretch.diagonal)
        carried, shares = np.empty((2, count, *self._energies.shape), complex)
        for j, (a, b) in enumerate(zip(stretch.diagonal, stretch.links, strict=False)):
            np.multiply(-b, self._inverse, out=carried[j])
            self._inverse = 1 / (a - self._energies + b * carried[j])
            shares[j] = self._share = -b * self._share * self._inverse
        self.residuals[self._open] = residuals = np.abs(stretch.links[-1] * self._share)
        self._share[residuals < 1e-100] = 0  # subnormal numbers are slow
        in_last = np.ones_like(shares)  # how much of each v_j the last p has
        for j in range(count - 2, -1, -1):
            shares[j] += carried[j + 1] * shares[j + 1]
            np.multiply(carried[j + 1], in_last[j + 1], out=in_last[j])
        for at, row in enumerate(self._open):
            directions = self._directions[row]
            self.values[row] += shares[:, at].T @ outputs[row] + (carried[0, at] * shares[0, at])[:, None] * directions
            directions *= (carried[0, at] * in_last[0, at])[:, None]
            directions += in_last[:, at].T @ outputs[row]
