"""The innermost loops of the flux integral."""

from __future__ import annotations

import math

import numpy as np

from trecx.core import ComplexArray, RealArray
from trecx.jit import compiled

_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(9, -1, -1))
_COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(9, -1, -1))


@compiled(inline="always")
def _cosine_and_sine(angle: float) -> tuple[float, float]:
    """From series for half the angle, since the library's functions would not be vectorised."""
    turns = angle * (0.5 / np.pi)
    half = np.pi * (turns - np.rint(turns))
    sine = cosine = 0.0
    for n in range(len(_SINE)):
        sine, cosine = sine * (half * half) + _SINE[n], cosine * (half * half) + _COSINE[n]
    return 2 * cosine * cosine - 1, 2 * half * sine * cosine


@compiled
def _fill_phases(angles: RealArray, parts: RealArray) -> None:
    for n in range(len(angles)):
        parts[2 * n], parts[2 * n + 1] = _cosine_and_sine(angles[n])


def unit_phases(angles: RealArray) -> ComplexArray:
    """exp(i angles)."""
    _fill_phases(angles.ravel(), parts := np.empty(2 * angles.size))
    return parts.view(complex).reshape(angles.shape)


@compiled
def mirrored_products(factors: ComplexArray, data: ComplexArray) -> ComplexArray:
    """factors[t] · data[t, column] on the first half of the times, plus and minus its mirror image."""
    out = np.empty((2, len(data) // 2, data.shape[1]), np.complex128)
    for t in range(len(data) // 2):
        near, far, even, odd, first, second = data[t], data[-1 - t], out[0, t], out[1, t], factors[t], factors[-1 - t]
        for column in range(len(near)):
            one, other = first * near[column], second * far[column]
            even[column], odd[column] = one + other, one - other
    return out


@compiled
def partial_fluxes(radial: ComplexArray, data: ComplexArray, factors: ComplexArray) -> ComplexArray:
    """(radial[0, w, k] · data[w, k, t] + radial[1, w, k] · data[waves + w, k, t]) · factors[k, t].

    The data may have a single k, which then serves for all.
    """
    waves = radial.shape[1]
    out = np.empty((waves, *factors.shape), np.complex128)
    for wave in range(waves):
        for j in range(len(factors)):
            at, of_value, of_slope = min(j, data.shape[1] - 1), radial[0, wave, j], radial[1, wave, j]
            value, slope, factor, target = data[wave, at], data[waves + wave, at], factors[j], out[wave, j]
            for t in range(len(target)):
                target[t] = (of_value * value[t] + of_slope * slope[t]) * factor[t]
    return out


@compiled
def phase_sum(flux: ComplexArray, k: RealArray, shifts: RealArray) -> ComplexArray:
    """The even and odd parts of Σ_t flux[d, k, t] exp(−i k shifts[d, t]), from those of the flux."""
    out = np.empty(flux.shape[:3], np.complex128)
    for d in range(flux.shape[1]):
        for j in range(flux.shape[2]):
            even, odd, shift = flux[0, d, j], flux[1, d, j], shifts[d]
            even_real = even_imag = odd_real = odd_imag = 0.0
            for t in range(len(shift)):
                cosine, sine = _cosine_and_sine(k[j] * shift[t])
                even_real += even[t].real * cosine + odd[t].imag * sine
                even_imag += even[t].imag * cosine - odd[t].real * sine
                odd_real += odd[t].real * cosine + even[t].imag * sine
                odd_imag += odd[t].imag * cosine - even[t].real * sine
            out[0, d, j], out[1, d, j] = complex(even_real, even_imag), complex(odd_real, odd_imag)
    return out
