"""The innermost loop of the flux integral."""

from __future__ import annotations

import math

import numpy as np
from numba import njit

from trecx.core import ComplexArray, RealArray

_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(9, -1, -1))
_COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(9, -1, -1))


@njit(cache=True, nogil=True, fastmath={"contract", "reassoc", "nsz"}, error_model="numpy")
def phase_sum(flux: ComplexArray, k: RealArray, free: RealArray, shifts: RealArray, out: ComplexArray) -> None:
    """out[d, k] += Σ_t flux[d, k, t] exp(i (free[k, t] − k shifts[d, t])).

    The sine and cosine are series for half the angle, since the library's functions would not be vectorised.
    """
    for d in range(flux.shape[0]):
        for j in range(flux.shape[1]):
            values, real, imag = flux[d, j].view(np.float64), 0.0, 0.0
            for t in range(flux.shape[2]):
                turns = (free[j, t] - k[j] * shifts[d, t]) / (2 * np.pi)
                half = np.pi * (turns - np.rint(turns))
                sine = cosine = 0.0
                for n in range(len(_SINE)):
                    sine, cosine = sine * (half * half) + _SINE[n], cosine * (half * half) + _COSINE[n]
                sine, cosine = 2 * half * sine * cosine, 2 * cosine * cosine - 1
                real += values[2 * t] * cosine - values[2 * t + 1] * sine
                imag += values[2 * t] * sine + values[2 * t + 1] * cosine
            out[d, j] += complex(real, imag)
