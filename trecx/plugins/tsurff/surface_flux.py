"""The flux ⟨χ_k|[H, Θ]|ψ⟩ through the surface into a Volkov wave χ_k, without that wave's phase in time.

With the normal n and the velocity-gauge H = p²/2 + iA·∇, the flux is ½ ∮ (ψ ∂ₙχ* − χ* (∂ₙψ − 2i (A·n) ψ)) dS
(docs/methods/spectra.md). So it is linear in the value and the slope of ψ on the surface: the slope
gets the field's term from `add_field_term`, and both are then multiplied by the factors of the wave.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from scipy.special import spherical_jn

from trecx.core import Array, ComplexArray, IntArray, RealArray, Sparse

SIGNS = np.array([1.0, -1.0])  # on a line: the normals of the two sides, and the two directions of emission


def add_field_term(
    slope: ComplexArray, value: ComplexArray, field: RealArray, normal: Iterable[Array | Sparse]
) -> None:
    """slope −= 2i (A·n) value, in place. `normal` has the matrices of n_x, n_y, n_z, and `field` the factors A."""
    for component, matrix in zip(field, normal, strict=True):
        if component.any():
            slope -= 2j * component * (matrix @ value)


def plane_wave_factors(k: RealArray, points: list[float]) -> ComplexArray:
    """On a line, flux = Σ_sides ± (2π)^(−1/2) e^(−ikx) · ½(−ik value − slope).

    The shape is (+k and −k, momenta, value and slope × sides).
    """
    signed = np.outer(SIGNS, k)[..., None]
    wave = SIGNS[: len(points)] * np.exp(-1j * signed * np.array(points)) / np.sqrt(8 * np.pi)
    return np.concatenate([-1j * signed * wave, -wave], -1)


def spherical_wave_factors(k: RealArray, radius: float, l: IntArray) -> ComplexArray:
    """On a sphere, flux = √(2/π) Σ_lm (−i)^l Y_lm(k̂) · ½(f′ value − f slope)_lm, for u = rψ and f = r j_l(kr).

    The factors, which leave out Y_lm, have the shape (value and slope, entries of `l`, momenta).
    """
    orders, x = np.arange(l.max() + 1)[:, None], k * radius
    bessel, factor = spherical_jn(np.arange(len(orders) + 1)[:, None], x), (-1j) ** orders / np.sqrt(2 * np.pi)
    slope = (orders + 1) * bessel[:-1] - x * bessel[1:]  # of x j_l(x)
    return np.asarray(factor * np.array([slope, -radius * bessel[:-1]]))[:, l]


def final_l_max(l_max: int, k: RealArray, excursion: RealArray) -> int:
    """The field displaces an electron by α after it has left, which adds angular momentum up to about k·α."""
    reach = k[-1] * np.linalg.norm(excursion, axis=-1).max()
    return l_max + math.ceil(reach + 3 * reach ** (1 / 3))
