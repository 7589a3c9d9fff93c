"""A sideband's yield beats as S = S₀ (1 + c cos 2ω(τ − τ_xuv − τ_delay)), for a fundamental field ∝ cos ω(t − τ)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trecx.core import RealArray, Settings
from trecx.plugins.laser.api import Laser, photon_energy


@dataclass(frozen=True)
class Sideband:
    """`xuv_phase` is 2ω τ_xuv, or None if Laser has no single row for each of the neighbouring harmonics."""

    order: int
    energy: float
    omega: float
    xuv_phase: float | None

    @property
    def window(self) -> tuple[float, float]:
        return self.energy - self.omega / 2, self.energy + self.omega / 2

    def integral(self, k: RealArray, per_energy: RealArray) -> float:
        from scipy.interpolate import CubicSpline  # slow to load, and every run loads this module

        return float(CubicSpline(k * k / 2, per_energy).integrate(*self.window))


@dataclass(frozen=True)
class Beat:
    """`yields` at equidistant `phases` of the fundamental's carrier at t = 0, which are −ωτ."""

    sideband: Sideband
    phases: RealArray
    yields: RealArray

    @property
    def mean(self) -> float:
        return float(self.yields.mean())

    @property
    def amplitude(self) -> complex:
        return complex(2 * np.mean(self.yields * np.exp(-2j * self.phases)))

    @property
    def contrast(self) -> float:
        return abs(self.amplitude) / self.mean if self.mean > 0 else 0.0

    @property
    def delay(self) -> float:
        """Within a quarter period of the fundamental from zero."""
        phase = np.angle(self.amplitude * np.exp(-1j * (self.sideband.xuv_phase or 0.0)))
        return float(phase / (2 * self.sideband.omega))

    def fitted(self, phases: RealArray) -> RealArray:
        return self.mean + (self.amplitude * np.exp(2j * phases)).real


def carrier_phase(settings: Settings, row: int) -> float:
    """The phase of a row of Laser at t = 0."""
    pulse = settings.rows(Laser)[row]
    return pulse.phi_ceo - photon_energy(settings, row) * pulse.peak


def xuv_phase(settings: Settings, order: int) -> float | None:
    """φ_(q−1) − φ_(q+1) of the harmonics beside the sideband q; None unless each is one row of Laser."""
    omega, rows = photon_energy(settings, 0), list(enumerate(settings.rows(Laser)))[1:]
    orders = {number: photon_energy(settings, number) / omega for number, row in rows if row.wavelength or row.e_photon}
    lower, upper = ([number for number in orders if abs(orders[number] - order - step) < 1e-3] for step in (-1, 1))
    if len(lower) != 1 or len(upper) != 1:
        return None
    return carrier_phase(settings, lower[0]) - carrier_phase(settings, upper[0])
