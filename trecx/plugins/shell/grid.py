"""A momentum grid that covers and resolves all the electrons that a pulse frees."""

from __future__ import annotations

import math

from trecx.plugins.laser.api import LaserField


def covering_grid(laser: LaserField, binding: float, tolerance: float = 0.01) -> tuple[float, int]:
    """The highest energy, and the number of equidistant momenta up to it."""
    pulses = [pulse for pulse in laser.pulses if pulse.amplitude] or laser.pulses
    quiver = sum(pulse.amplitude for pulse in pulses) ** 2 / 4
    photon = max(pulse.omega for pulse in pulses)
    duration = max(pulse.end for pulse in pulses) - min(pulse.begin for pulse in pulses)
    width = max(2 * math.pi / (pulse.end - pulse.begin) for pulse in pulses)
    first = max(photon - binding, 0)
    highest = first + 10 * quiver + 2.2 * photon + 4 * width
    step = 2 * math.pi / duration / 2
    k = math.sqrt(2 * highest)
    return highest, max(60, math.ceil(k * math.sqrt(2 * (first + 2 * quiver + photon)) / step))
