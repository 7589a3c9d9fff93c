"""Where the electron goes: the dipole amplitudes d(k) = ⟨ψ⁻_k|D|ψ₀⟩ = Σ d_lm Y_lm(k̂), read off the surface.

Outside, u = r x is an outgoing Coulomb wave. Its Wronskian with the regular one gives

    d_lm = (−i)^l exp(iσ_l) (F_l′ u − F_l u′/k)_lm / √(2π),      dσ/dΩ = 4π² ω k |d|²/c

The Wigner delay is the derivative of arg d by the energy.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.constants import fine_structure

from trecx.core import ComplexArray, Problem, RealArray, Sparse
from trecx.plugins.coulomb_waves.api import coulomb_f, coulomb_phase
from trecx.plugins.tsurff.api import (
    Tail,
    Waves,
    channel_columns,
    space_axes,
    surface_map,
    surface_points,
    tails_of,
)


def has_partial_waves(problem: Problem) -> bool:
    return sorted(space_axes(problem.sector)) == ["Eta", "Phi", "Rn"] and not problem.discretization.further_sectors


@dataclass(frozen=True)
class Emission:
    """That of one channel. `values` and their `slopes` by the energy have the shape (directions, photons, waves).

    `directions` are those of the light: one of 0, 1, 2, or all three for their mean. `k` is NaN below the threshold.
    `real_phases` (directions, waves) are the phases that Dψ₀ has by itself.
    """

    omega: RealArray
    k: RealArray
    charge: float
    waves: Waves
    directions: list[int]
    values: ComplexArray
    slopes: ComplexArray
    real_phases: RealArray

    @property
    def partial(self) -> RealArray:
        """The cross sections of the waves."""
        return 4 * np.pi**2 * fine_structure * np.nan_to_num(self.omega * self.k)[:, None] * np.abs(self.values) ** 2

    @property
    def cross_section(self) -> RealArray:
        return np.asarray(self.partial.sum(2).mean(0))

    @property
    def beta(self) -> RealArray:
        """5 ⟨P₂(k̂·ε)⟩. The mean of that over all orientations is 3 ∫|k̂·d|² / ∫|d|² − 1, for the vector d."""
        wider = Waves(range(self.waves.orders[0] - 1, self.waves.orders[-1] + 2), self.waves.l_max + 1)
        pad = wider.from_waves(self.waves)
        along = sum(
            one @ (wider.unit_vector[axis] @ pad).T for axis, one in zip(self.directions, self.values, strict=True)
        )
        share = self._per_electron((np.abs(along) ** 2).sum(1))
        return 3 * share - 1 if len(self.directions) > 1 else 7.5 * share - 2.5

    @property
    def delay(self) -> RealArray:
        """The Wigner delay, averaged over the directions of emission with their probabilities."""
        return self._per_electron((self.values.conj() * self.slopes).imag.sum((0, 2)))

    def wave_delay(self, direction: int, wave: int) -> RealArray:
        values = self.values[direction, :, wave]
        return np.asarray(
            (self.slopes[direction, :, wave] * values.conj()).imag / np.where(values, abs(values) ** 2, np.nan)
        )

    def wave_phase(self, direction: int, wave: int) -> RealArray:
        """σ_l + δ_l. The short-range part δ_l is known up to π: it is continuous, and within π/2 of 0 at the end."""
        l, is_open = self.waves.l[wave], self.k > 0
        coulomb = coulomb_phase(l, -self.charge / self.k[is_open])
        own = (
            self.values[direction, is_open, wave] * 1j**l * np.exp(-1j * (coulomb + self.real_phases[direction, wave]))
        )
        result = np.full(len(self.k), np.nan)
        result[is_open] = coulomb + np.unwrap(np.angle(own**2)[::-1])[::-1] / 2
        return result

    def _per_electron(self, values: RealArray) -> RealArray:
        total = (np.abs(self.values) ** 2).sum((0, 2))
        return np.asarray(values / np.where(total > 0, total, np.nan))


class Surface:
    """`probes` take a state to its value and slope on the surface."""

    def __init__(self, problem: Problem) -> None:
        self._sector = sector = problem.sector
        self.tails: list[Tail] = tails_of(problem)
        self.probes: Sparse = surface_map(problem, "Rn", surface_points(problem, "Rn"))
        self.probes.resize((self.probes.shape[0], problem.size))
        orders = sector.labels("Phi")
        self._waves = Waves([*orders, *-orders], int(sector.labels("Eta").max()))
        self._to_waves = self._waves.from_channels(sector)

    def emission(
        self, channel: int, omega: RealArray, energy: float, data: dict[int, tuple[ComplexArray, ComplexArray]]
    ) -> Emission:
        """`omega` (2, photons) lies just below and above each photon energy; `energy` is that of ψ₀.

        `data` has for each direction of the light Dψ₀, and the probes of x at all `omega`.
        """
        tail, columns, l = self.tails[channel], channel_columns(self._sector)[channel], self._waves.l
        kinetic, to_waves = omega + energy - tail.threshold, self._to_waves[:, columns].T
        is_open = kinetic[0] > 0
        k = np.sqrt(2 * np.where(is_open, kinetic, 1.0)).reshape(-1, 1)
        regular, slope = (one[l, :, 0].T for one in coulomb_f(l.max(), -tail.charge / k, k * tail.radius))
        factor = (-1j) ** l * np.exp(1j * coulomb_phase(l, -tail.charge / k)) / np.sqrt(2 * np.pi)
        amplitudes, phases = [], []
        for source, probed in data.values():
            u, u_slope = (one[:, columns] @ to_waves for one in np.split(probed, 2, 1))
            amplitudes.append((factor * (slope * u - regular * u_slope / k)).reshape(*omega.shape, -1))
            phases.append(self._phases(self._sector.view(source)[:, columns] @ to_waves))
        below, above = np.swapaxes(amplitudes, 0, 1) * is_open[:, None]
        middle = np.sqrt(np.where(is_open, kinetic.sum(0), np.nan))
        slopes = (above - below) / (omega[1] - omega[0])[:, None]
        return Emission(
            omega.mean(0), middle, tail.charge, self._waves, list(data), (below + above) / 2, slopes, np.array(phases)
        )

    def _phases(self, source: ComplexArray) -> RealArray:
        """For each wave, the phase of the largest coefficient of its m. Light along y, for one, brings a factor i."""
        largest = [source[:, rows].flat[np.abs(source[:, rows]).argmax()] for rows in self._waves.rows.values()]
        return np.asarray(np.angle(largest)[np.searchsorted(self._waves.orders, self._waves.m)])
