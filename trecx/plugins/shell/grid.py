"""A momentum grid that covers and resolves the electrons that a pulse frees."""

from __future__ import annotations

import math

import numpy as np

from trecx.plugins.laser.api import LaserField, Pulse
from trecx.plugins.shell.scales import Scales

LEAST_MOMENTA = 60


def covering_grid(laser: LaserField, binding: float, highest: float | None = None) -> tuple[float, int]:
    """An energy above which less than 0.1 % of the electrons lie, or else `highest`; and the equidistant momenta to it.

    That energy is 3.4 to 8.4 Up above the first peak, plus two to six photons and the bandwidth.
    The momenta put about three points on the width of a peak.
    """
    scales, pulses = Scales.of(laser), [pulse for pulse in laser.pulses if pulse.amplitude] or laser.pulses
    quiver, photon = scales.potential**2 / 4, scales.photon
    strongest = max(pulses, key=lambda pulse: pulse.amplitude).omega
    moments = np.array([_centre_and_length(pulse, 2 if 1.3 * pulse.omega < binding else 1) for pulse in pulses])
    first = max(photon - binding, 0)
    tunnelling = min(1, 2.5 * quiver / strongest)
    further = 1.3 * photon + strongest * (
        1 + max(4 * tunnelling**0.85, min(1.5, binding / strongest / 4 * tunnelling**0.2))
    )
    spread = 3.4 * quiver + math.sqrt(2 * first) * scales.potential
    # Rescattered electrons matter where the wave packet has not spread much on its return.
    keldysh = math.sqrt(2 * binding) / (scales.potential or 1)
    plateau = min(max(keldysh - 1.05, 0) / 0.45, 1) * min(quiver / strongest, 1) * (1 - scales.ellipticity) ** 3
    spread += 5 * quiver * plateau
    spread += scales.ellipticity * (0.6 * quiver + 0.35 * binding * min(1, quiver / strongest))
    covered = first + spread + further + 1.5 / moments[:, 1].min()
    step = 0.45 / (moments[:, 1].max() + np.ptp(moments[:, 0]) / 5)
    typical = math.sqrt(2 * (first + 0.6 * spread + (0.3 if first else 1.2) * photon))
    highest = highest or covered
    typical *= max(1, math.sqrt(highest / covered)) if quiver > strongest / 10 else 1  # a plateau has peaks too
    return highest, max(LEAST_MOMENTA, math.ceil(math.sqrt(2 * highest) * typical / step))


def _centre_and_length(pulse: Pulse, photons: int) -> tuple[float, float]:
    """The mean and the standard deviation of the time, weighted with this power of the intensity."""
    times = np.linspace(pulse.begin, pulse.end, 2003)[1:-1]
    potential, field = pulse.signal(times)
    intensity = np.abs(potential) ** 2 + np.abs(field / pulse.omega) ** 2
    weights = (intensity / intensity.max()) ** photons if intensity.any() else np.ones(len(times))
    centre = np.average(times, weights=weights)
    return float(centre), math.sqrt(np.average((times - centre) ** 2, weights=weights))
