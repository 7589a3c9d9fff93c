"""b_lm(k) = i ∫ dt exp(ik²t/2) (−i)^l exp(iσ_l) · (flux into √(2/π) F_l(kρ)/(kρ) Y_lm at ρ = r + α(t))."""

from __future__ import annotations

import math

import numpy as np

from trecx.core import ComplexArray, RealArray
from trecx.plugins.coulomb_waves.functions import coulomb_f, coulomb_phase
from trecx.plugins.coulomb_waves.rotation import Rotations
from trecx.plugins.coulomb_waves.shell import local_momentum
from trecx.plugins.coulomb_waves.time_integral import TimeIntegral
from trecx.plugins.tsurff.api import Amplitudes, Outflow, Waves, final_l_max

_MOMENTA_AT_ONCE = 400
_AMPLITUDES_AT_ONCE = 1_500_000


def on_sphere(outflow: Outflow, charge: float) -> Amplitudes:
    """The amplitudes, in as many partial waves as the displacement leads to."""
    assert outflow.waves
    k, excursion = outflow.k, outflow.integral.excursion
    l_max = final_l_max(outflow.waves.l_max, local_momentum(k, charge, outflow.points[0]), excursion)
    final = Waves(range(-l_max, l_max + 1) if excursion[..., :2].any() else outflow.waves.orders, l_max)
    count = max(math.ceil(len(k) / _MOMENTA_AT_ONCE), math.ceil(len(k) * final.size / _AMPLITUDES_AT_ONCE))
    blocks = np.array_split(np.arange(len(k)), min(count, len(k)))
    values = np.empty((len(k), final.size), complex)
    for number, block in enumerate(blocks):
        values[block] = _over_times(outflow, k[block], charge, final, (number, len(blocks)))
        if outflow.remainder is not None:
            values[block] += _after_the_end(outflow.remainder[block], k[block], charge, outflow, final)
    l = np.arange(l_max + 1)
    values *= ((-1j) ** l * np.exp(1j * coulomb_phase(l, -charge / k[:, None])) / np.sqrt(2 * np.pi))[:, final.l]
    return Amplitudes(k, values, final)


def _over_times(outflow: Outflow, k: RealArray, charge: float, final: Waves, block: tuple[int, int]) -> ComplexArray:
    """Twice the integrated flux. A field in any plane is first turned into the xy plane, where that is fastest."""
    integral, waves, paths = outflow.integral, outflow.waves, outflow.integral.excursion
    assert waves
    tilt, own = _tilt(paths.reshape(-1, 3), final.l_max), waves
    if tilt:
        own, paths = waves.complete(), paths @ tilt.axes() * [1, 1, 0]
    total = TimeIntegral(k, charge, outflow.points[0], own, final, integral.times.ravel(), paths.reshape(-1, 3))
    for panel, (times, path) in enumerate(zip(integral.times, paths, strict=True)):
        if (data := integral.weighted(panel, outflow.at)) is not None:
            data = tilt.from_laboratory(data.reshape(1, -1, waves.size), waves, own) if tilt else data
            total.add(times, path, data.reshape(len(times), 2, -1), integral.member)
        if integral.member.rank == 0:
            outflow.progress((block[0] + (panel + 1) / len(paths)) / block[1])
    values = np.ascontiguousarray(total.result())
    integral.member.sum(values)
    if tilt:
        for l in range(final.l_max + 1):
            values[:, final.l == l] = tilt.to_laboratory(values[None, :, final.l == l], l, np.arange(-l, l + 1))[0]
    return values


def _tilt(path: RealArray, l_max: int) -> Rotations | None:
    """The frame whose xy plane holds the path, if there is one and the path is neither in that plane nor along z."""
    _, sizes, directions = np.linalg.svd(path, full_matrices=False)
    is_tilted = path[:, :2].any() and path[:, 2].any() and sizes[2] < 1e-12 * sizes[0]
    return Rotations(directions[2:], l_max) if is_tilted else None


def _after_the_end(later: ComplexArray, k: RealArray, charge: float, outflow: Outflow, final: Waves) -> ComplexArray:
    """Twice the flux of all later times, at which α = 0: the Wronskian of the remainder with F_l/k."""
    waves = outflow.waves
    assert waves
    value, slope = (one[waves.l].T for one in coulomb_f(waves.l_max, -charge / k, k * outflow.points[0]))
    flux = slope * later[:, : waves.size] - value / k[:, None] * later[:, waves.size :]
    return np.asarray(flux * np.exp(0.5j * k**2 * outflow.integral.end)[:, None] @ final.from_waves(waves).T)
