"""The RABITT trace: the spectrum against the delay of the fundamental."""

from __future__ import annotations

import numpy as np

from trecx.core import RealArray
from trecx.plugins.tsurff.api import stored_spectrum
from trecx.runs import Result

_DELAYS = 121


def along_axis(result: Result, polar_angle: float, azimuth: float) -> RealArray:
    """dP/dE dΩ, summed over the direction with these angles in degrees and the opposite one."""
    spectrum, eta, phi = stored_spectrum(result), np.cos(np.radians([polar_angle])), np.radians([azimuth])
    phi = phi + np.pi * (np.sin(np.radians(polar_angle)) < 0)
    return np.asarray(spectrum.k * (spectrum.on_grid(eta, phi) + spectrum.on_grid(-eta, phi + np.pi))[:, 0, 0])


def over_delays(spectra: RealArray, phases: RealArray, omega: float) -> tuple[RealArray, RealArray]:
    """Delays τ = −phase/ω through one period, and the spectra (phases, energies) interpolated to them.

    The spectrum is a Fourier series in the phase. Three phases stand for a symmetric target, which beats at 2ω alone.
    """
    orders = np.array([2]) if len(phases) == 3 else np.arange(1, (len(phases) + 1) // 2)
    wanted = np.linspace(np.pi, -np.pi, _DELAYS)
    weights = 1 + 2 * np.cos((wanted[:, None] - phases)[..., None] * orders).sum(-1)
    return -wanted / omega, np.maximum(weights @ spectra / len(phases), 0)
