"""On a line each side has its own amplitude, that of exp(i(k|x| + (Z/k) ln 2k|x|)) far out.

An electron that leaves has no flux into incoming waves. So the standing wave 2i exp(−iσ₀) F₀(k|x + α|)/√(2π), whose
outgoing part is that one, serves as the final wave.
"""

from __future__ import annotations

import numpy as np

from trecx.plugins.coulomb_waves.correction import MissedPhase
from trecx.plugins.coulomb_waves.functions import coulomb_f, coulomb_phase
from trecx.plugins.coulomb_waves.shell import Shell
from trecx.plugins.tsurff.api import SIGNS, Amplitudes, Outflow


def on_line(outflow: Outflow, charge: float) -> Amplitudes:
    """The amplitudes for +k and −k."""
    k, integral, sides = outflow.k, outflow.integral, len(outflow.points)
    path, radii = integral.excursion.reshape(-1, 3), np.abs(outflow.points)
    shells = [Shell(k, charge, 0, radius, float(np.abs(path).max())) for radius in radii]
    missed = [MissedPhase(k, charge, radius, integral.times.ravel(), path) for radius in radii]
    sums = np.zeros((len(k), 2), complex)
    for panel, times in enumerate(integral.times):
        data = integral.weighted(panel, outflow.at)
        if data is None or panel % integral.member.size != integral.member.rank:
            continue
        free = np.exp(0.5j * np.outer(k**2, times))
        for side, sign in enumerate(SIGNS[:sides]):
            outward = (data[:, side::sides] * [1, sign])[..., None]
            value, slope = missed[side].with_main_part(times, outward, [np.array([[sign]])] * 3)[..., 0].T
            rho = radii[side] + sign * integral.excursion[panel, :, 2]
            function, derivative = shells[side].functions(np.abs(rho)).transpose(1, 2, 0)
            wronskian = (function + np.abs(rho) * derivative) * value - rho * function * slope
            rest = np.array([1, sign, 1]) @ missed[side].factors(times)
            sums[:, side] += (free * rest * (shells[side].coefficients[0] @ wronskian)).sum(1)
        if integral.member.rank == 0:
            outflow.progress((panel + 1) / len(integral.times))
    integral.member.sum(sums)
    if (later := outflow.remainder) is not None:
        (value,), (slope,) = coulomb_f(0, -charge / k[:, None], np.outer(k, radii))
        flux = slope * later[:, :sides] - value / k[:, None] * SIGNS[:sides] * later[:, sides:]
        sums[:, :sides] += flux * np.exp(0.5j * k**2 * integral.end)[:, None]
    return Amplitudes(k, sums * (-1j * k * np.exp(1j * coulomb_phase(0, -charge / k)) / np.sqrt(2 * np.pi))[:, None])
