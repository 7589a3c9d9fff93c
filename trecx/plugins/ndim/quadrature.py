"""Quadrature over a spherical shell, for integrands with kinks on spheres around a second point, the pole.

The coordinates are the distance d to the shell's centre, the distance s to the pole, and the angle φ around the line
between them, of length R: dV = (d s / R) dd ds dφ. All kinks then lie on the edges of rectangles in (d, s), so Gauss
rules converge exponentially, and a Coulomb singularity at either point cancels against the volume element.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import roots_legendre

from trecx.core import RealArray

_SAME = 1e-9


@dataclass(frozen=True)
class Rings:
    """Circles of equal `distance` to the pole. `points` has shape (3, rings, angles), `weights` (rings, 1)."""

    points: RealArray
    weights: RealArray
    distance: RealArray


def _gauss(lower: RealArray | float, upper: RealArray | float, count: int) -> tuple[RealArray, RealArray]:
    x, weights = roots_legendre(count)
    half = (np.asarray(upper) - lower)[..., None] / 2
    return np.asarray(lower)[..., None] + half * (x + 1), half * weights


def _cuts(lower: float, upper: float, inner: Sequence[float] | RealArray) -> list[float]:
    cuts = [lower]
    for cut in sorted(inner):
        if cuts[-1] + _SAME < cut < upper - _SAME:
            cuts.append(float(cut))
    return [*cuts, upper]


def _pieces(radii: tuple[float, float], kinks: Sequence[float] | RealArray) -> list[tuple[float, float]]:
    """Beyond a kink near the centre the integrand has powers of kink/d, so the pieces there grow geometrically."""
    cuts = _cuts(*radii, kinks)
    graded = [a * 4.0**n for a, b in pairwise(cuts) if a > 0 for n in range(1, int(np.log(b / a) / np.log(4) + 0.5))]
    return list(pairwise(sorted([*cuts, *graded])))


def shell_rule(
    centre: RealArray, radii: tuple[float, float], pole: RealArray, spheres: Sequence[float], count: int, angles: int
) -> Rings:
    """`spheres` are the radii around the pole where the integrand has kinks; `count` is the order of Gauss rules."""
    length = float(np.linalg.norm(centre - pole))
    is_concentric = length < _SAME
    rings = []
    for inner, outer in _pieces(radii, [length, *(abs(s + sign * length) for s in spheres for sign in (-1, 1))]):
        d, d_weights = _gauss(inner, outer, count)
        if is_concentric:
            cosine, weights = roots_legendre(count)
            rings.append(np.broadcast_arrays(d[:, None], cosine, d[:, None], np.outer(d * d * d_weights, weights)))
            continue
        middle = (inner + outer) / 2
        crossed = [np.full(count, s) for s in _cuts(abs(length - middle), length + middle, spheres)[1:-1]]
        for near, far in pairwise([np.abs(length - d), *crossed, length + d]):
            s, weights = _gauss(near, far, count)
            cosine = ((s - length) * (s + length) - d[:, None] ** 2) / (2 * length * d[:, None])
            rings.append(np.broadcast_arrays(d[:, None], cosine, s, (d * d_weights)[:, None] * s * weights / length))
    d, cosine, s, weights = (np.concatenate([one.ravel() for one in column]) for column in zip(*rings, strict=True))
    along = np.array([0.0, 0.0, 1.0]) if is_concentric else (centre - pole) / length
    first = np.cross(along, np.eye(3)[np.abs(along).argmin()])
    first /= np.linalg.norm(first)
    phi = 2 * np.pi * (np.arange(angles) + 0.25) / angles
    around = np.outer(first, np.cos(phi)) + np.outer(np.cross(along, first), np.sin(phi))
    sine = np.sqrt(np.maximum((1 - cosine) * (1 + cosine), 0))
    offsets = (along[:, None] * d * cosine)[..., None] + (d * sine)[:, None] * around[:, None]
    return Rings(centre[:, None, None] + offsets, weights[:, None] * (2 * np.pi / angles), s)
