"""The regular Coulomb functions F_l(η, x) and their phases, for attraction (η ≤ 0), as in DLMF chapter 33.

SciPy has none, and mpmath takes a millisecond for each where a spectrum needs millions.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, loggamma

from trecx.core import RealArray


def coulomb_phase(l: ArrayLike, eta: ArrayLike) -> RealArray:
    """σ_l = arg Γ(l + 1 + iη), continuous in η. An electron of momentum k in −Z/r has η = −Z/k."""
    return np.asarray(loggamma(np.asarray(l) + 1 + 1j * np.asarray(eta)).imag)


def coulomb_f(l_max: int, eta: ArrayLike, x: ArrayLike) -> tuple[RealArray, RealArray]:
    """F_l(η, x) and dF_l/dx for η ≤ 0 and x > 0, with l = 0, ..., `l_max` along a new first axis.

    With R_l = √(1 + η²/l²) and S_l = l/x + η/l, the ratios F_l/F_(l−1) follow from the recurrence
    R_l F_(l−1) = (S_l + S_(l+1)) F_l − R_(l+1) F_(l+1), which is stable downwards from far above the turning point.
    The scale is set by the Coulomb wave in the forward direction, where it is a plane wave:

        Σ (2l + 1) i^l exp(i(σ_l − σ_0)) F_l = x exp(ix) √(2πη / (exp(2πη) − 1))
    """
    eta, x = np.asarray(eta, float), np.asarray(x, float)
    if (eta > 0).any() or (x <= 0).any():
        raise ValueError("Coulomb functions are computed for η ≤ 0 and x > 0 only")
    turning = np.sqrt(x * (x - 2 * eta))
    top = int(max(l_max, turning.max()) + 12 * turning.max() ** (1 / 3)) + 16
    ratios = np.ones((l_max + 2, *turning.shape))
    # At step l: R_(l+1) F_(l+1)/F_l, and the sum from l on in units of its own first phase and F.
    above, total = np.zeros(turning.shape), np.full(turning.shape, 2 * top + 1, complex)
    for l in range(top, 0, -1):
        root = np.hypot(1, eta / l)
        below = (2 * l + 1) * (1 / x + eta / (l * (l + 1))) - above
        ratio = root / np.where(below == 0, 1e-30, below)
        above, total = root * ratio, 2 * l - 1 + (1j - eta / l) / root * ratio * total
        if l < len(ratios):
            ratios[l] = ratio
    ratios[0] = (x * np.exp(1j * x) / np.sqrt(exprel(2 * np.pi * eta)) / total).real
    values: RealArray = np.cumprod(ratios, 0, float)
    following = np.arange(1.0, l_max + 2).reshape(-1, *[1] * turning.ndim)
    slopes = (following / x + eta / following) * values[:-1] - np.hypot(1, eta / following) * values[1:]
    return values[:-1], slopes
