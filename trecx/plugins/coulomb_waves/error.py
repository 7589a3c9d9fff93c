"""The error that the riding Coulomb waves leave in dP/dE, as a relative L1 distance.

It is of the size of the missed phase S₀ ≈ Zα/(ωR²), divided by R. The factors were fitted to hydrogen at 200 to 800 nm
with R from 15 to 120; benchmarks/coulomb.py repeats that comparison.
"""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray, Problem, RealArray
from trecx.plugins.coulomb_waves.correction import MissedPhase
from trecx.plugins.laser.api import LaserField
from trecx.plugins.tsurff.api import Outflow


def remaining_error(quiver: float, omega: float, radius: float, charge: float = 1.0) -> float:
    """1.5 Zα/(ωR³) · (1 + 1.5 α²/R²), for a quiver amplitude α = E₀/ω² that is well below the surface radius R.

    This is the relative L1 error of dP/dE with `waves=Coulomb` for a long pulse, to a factor of 2 or 3. That of
    dP/dE dΩ is twice as large, and a short pulse has less.
    """
    return _error(charge * quiver / (omega * radius**2), quiver, radius)


def _error(phase: float, quiver: float, radius: float) -> float:
    return 1.5 * phase / radius * (1 + 1.5 * (quiver / radius) ** 2)


def error_for_laser(problem: Problem, radius: float, charge: float) -> float:
    """The `remaining_error` for the pulses of an input."""
    pulses = problem.shared(LaserField).pulses
    return sum(
        remaining_error(abs(one.amplitude) / one.omega, one.omega, radius, charge) for one in pulses if one.omega
    )


class Passage:
    """Watches the surface data on their way, to learn how many electrons leave while the field displaces them."""

    def __init__(self, outflow: Outflow) -> None:
        self._outflow = outflow
        self._currents: dict[float, RealArray] = {}

    def at(self, times: RealArray) -> ComplexArray:
        """`Outflow.at`."""
        data = self._outflow.at(times)
        value, slope = np.split(data, 2, 1)
        currents = (value.conj() * slope).imag
        self._currents[times[0]] = np.abs(currents.sum(1)) if self._outflow.waves else np.abs(currents).sum(1)
        return data

    def error(self, charge: float, total: float) -> float:
        """`remaining_error` with S₀ and α averaged over the electrons that leave, whose `total` the spectrum has."""
        outflow, radius = self._outflow, float(np.abs(self._outflow.points).min())
        times, path = outflow.integral.times.ravel(), outflow.integral.excursion.reshape(-1, 3)
        weights = np.concatenate([self._currents[first] for first in outflow.integral.times[:, 0]]) * np.gradient(times)
        if not weights.any():
            return 0.0
        phases = np.linalg.norm(MissedPhase(outflow.k[:1], charge, radius, times, path).main_part(times), axis=1)
        phase = np.sqrt(2 * (weights @ phases**2) / max(weights.sum(), total))
        quiver = np.sqrt(2 * np.average((path**2).sum(1), weights=weights * phases + 1e-300))
        return _error(float(phase), float(quiver), radius)
