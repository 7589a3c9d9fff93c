"""Free waves at the radius R, as functions of the momentum."""

from __future__ import annotations

import numpy as np
from scipy.special import spherical_jn

from trecx.core import Array, Function, InputError


def _plane(k: Array, derivatives: float, radius: float) -> Array:
    if derivatives < 0 or not derivatives.is_integer():
        raise InputError("ExpI[n,R] needs n = 0, 1, 2, ...")
    return (1j * k) ** int(derivatives) * np.exp(1j * k * radius) / np.sqrt(2 * np.pi)


def _spherical(k: Array, derivatives: float, l: float, radius: float) -> Array:
    if derivatives not in (0, 1) or not (0 <= l <= 10_000 and l.is_integer()):
        raise InputError("spherBessel[n,l,R] needs n = 0 or 1, and a whole l from 0 to 10000")
    values = spherical_jn(int(l), k * radius, derivative=bool(derivatives))
    return np.sqrt(2 / np.pi) * (-1j) ** int(l % 4) * (k * values if derivatives else values)


PLANE = Function(_plane, (2, 2))
SPHERICAL = Function(_spherical, (3, 3))
