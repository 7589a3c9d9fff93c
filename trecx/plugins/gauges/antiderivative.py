"""∫f dt for a vector function of time, as Legendre series on panels that are halved until they resolve it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from trecx.core import RealArray

NODES, TOLERANCE, MAX_HALVINGS, MAX_PANELS = 16, 1e-10, 16, 200_000


class Antiderivative:
    """Zero at the last of the `edges`, and constant outside them. `function` has shape (times, components)."""

    def __init__(self, function: Callable[[RealArray], RealArray], edges: RealArray) -> None:
        x, weights = legendre.leggauss(NODES)
        to_series = (legendre.legvander(x, NODES - 1) * weights[:, None] * (np.arange(NODES) + 0.5)).T
        for remaining in reversed(range(MAX_HALVINGS)):
            middles, halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
            values = function((middles[:, None] + halves[:, None] * x).ravel()).reshape(len(middles), NODES, -1)
            series = to_series @ values * halves[:, None, None]
            coarse = np.abs(series[:, -2:]).max((1, 2)) > TOLERANCE
            if not (remaining and coarse.any() and len(edges) < MAX_PANELS):
                break
            edges = np.sort(np.concatenate([edges, middles[coarse]]))
        self._edges, self._series = edges, legendre.legint(series, lbnd=1, axis=1)
        totals = 2 * series[:, 0]
        self._series[:, 0] += np.cumsum(totals, 0) - totals.sum(0)

    def __call__(self, times: RealArray) -> RealArray:
        panel = np.clip(np.searchsorted(self._edges, times) - 1, 0, len(self._series) - 1)
        lower, upper = self._edges[panel], self._edges[panel + 1]
        x = np.clip((2 * times - lower - upper) / (upper - lower), -1, 1)
        return np.asarray(np.einsum("tn,tnc->tc", legendre.legvander(x, NODES), self._series[panel]))
