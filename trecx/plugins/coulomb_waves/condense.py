"""Fewer times for the flux integral.

The final waves of a range of momenta have a narrow band of frequencies, so that a polynomial of low degree
interpolates them on a panel. Moved onto the surface data, that interpolation leaves one set of data for each of its
nodes.
"""

from __future__ import annotations

from functools import cache
from itertools import product

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_legendre

from trecx.core import ComplexArray, RealArray

TOLERANCE = 1e-8
_DIRECTIONS = np.array([one / np.linalg.norm(one) for one in np.array([*product((-1, 0, 1), repeat=3)]) if one.any()])


_gauss = cache(roots_legendre)


@cache
def _to_legendre(count: int) -> RealArray:
    x, weights = _gauss(count)
    return np.ascontiguousarray((legendre.legvander(x, count - 1) * weights[:, None] * (np.arange(count) + 0.5)).T)


@cache
def _interpolation(source: int, target: int) -> RealArray:
    """From the values at the nodes of one Gauss rule to those at the nodes of another, by the barycentric formula."""
    x, weights = _gauss(source)
    gaps = _gauss(target)[0][:, None] - x
    terms = (-1.0) ** np.arange(source) * np.sqrt((1 - x**2) * weights) / np.where(gaps, gaps, 1e-100)
    return np.asarray(terms / terms.sum(1, keepdims=True))


def condensed(
    times: RealArray, path: RealArray, data: ComplexArray, k: RealArray, momenta: RealArray
) -> tuple[RealArray, RealArray, ComplexArray]:
    """Times, α and weighted data that give the same flux as those on a Gauss rule.

    The waves have the momenta `k` at infinity and `momenta` at the surface.
    """
    ends, speed = [0, len(k) // 2, -1], np.linalg.norm(np.gradient(path, times, axis=0), axis=1).max()
    centre = (np.min(k**2 / 2 - momenta * speed) + np.max(k**2 / 2 + momenta * speed)) / 2
    # The fastest phases belong to the ends of the range. The factor covers the directions between those tried.
    shifts = 1.1 * (path @ _DIRECTIONS.T)[..., None] * momenta[ends]
    phases = np.exp(1j * (np.outer(times, k[ends] ** 2 / 2 - centre)[:, None] - shifts)).reshape(len(times), -1)
    sizes = np.abs(_to_legendre(len(times)) @ phases.view(float)).max(1)
    count = int(np.flatnonzero(sizes > TOLERANCE).max()) // 8 * 8 + 16
    if count >= len(times):
        return times, path, data
    down, turned = (
        _interpolation(len(times), count),
        data.reshape(len(times), -1) * np.exp(1j * centre * times)[:, None],
    )
    few = down @ times
    moved = (_interpolation(count, len(times)).T @ turned.view(float)).view(complex) * np.exp(-1j * centre * few)[
        :, None
    ]
    return few, down @ path, moved.reshape(count, *data.shape[1:])
