"""b(k) = i ∫ dt exp(iΦ_k(t)) flux_k(t), with the Volkov phase Φ_k = k²t/2 − k·α(t) and α = ∫A dt.

Time is cut into panels with a Gauss rule each. On a panel, the phases of a block of neighbouring k are a narrow band
of frequencies, so a polynomial of low degree interpolates them. Moving that interpolation onto the data leaves few
times at which the phase is needed for every k and direction.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np
import scipy.sparse as sp
from numpy.polynomial import legendre
from scipy.special import roots_legendre

from trecx.core import Array, ComplexArray, Member, RealArray, Series
from trecx.plugins.tsurff.momenta import Window
from trecx.plugins.tsurff.phase_sum import phase_sum
from trecx.plugins.tsurff.volkov import Frame

NODES = 384
STENCIL = 10
K_PER_BLOCK = 24
TOLERANCE = 1e-8
NOTHING = 1e-14  # surface data below this are rounding errors
_VALUES_AT_ONCE = 40_000  # so that they stay in the cache

# From momenta and surface data (columns, momenta or 1, times) to the flux (directions, momenta, times).
Flux = Callable[[RealArray, ComplexArray], ComplexArray]


@cache
def _rule(count: int) -> tuple[RealArray, RealArray, RealArray]:
    """Gauss nodes and weights, and the matrix from values to Legendre coefficients."""
    x, weights = roots_legendre(count)
    return x, weights, (legendre.legvander(x, count - 1) * weights[:, None] * (np.arange(count) + 0.5)).T.copy()


@cache
def _interpolation(source: int, target: int) -> RealArray:
    return np.asarray(legendre.legvander(_rule(target)[0], source - 1) @ _rule(source)[2])


def resampled(series: Series, times: RealArray) -> Array:
    """The records at other times, each from the polynomial through its nearest ones."""
    count = min(STENCIL, len(series.times))
    starts = np.clip(np.searchsorted(series.times, times) - count // 2, 0, len(series.times) - count)
    used = starts[:, None] + np.arange(count)
    nodes, others = series.times[used], ~np.eye(count, dtype=bool)
    ratios = (times[:, None] - nodes)[:, None] / np.where(others, nodes[:, :, None] - nodes[:, None], 1)
    weights, first = np.where(others, ratios, 1).prod(2), int(starts.min())
    matrix = sp.csr_array((weights.ravel(), used.ravel() - first, count * np.arange(len(times) + 1)))
    records = series.read(first, first + matrix.shape[1])
    return np.asarray(matrix @ records.reshape(len(records), -1)).reshape(len(times), *records.shape[1:])


class FluxIntegral:
    """`bandwidth` bounds the energies in both the phases and the data. The members of a team share the momenta."""

    def __init__(self, window: Window, frame: Frame, bandwidth: float, member: Member) -> None:
        self._window, self._member = window, member
        length = 1.2 * NODES / bandwidth
        spans = [(window.begin, window.fade), (window.fade, window.end)]
        edges = np.unique(np.concatenate([np.linspace(a, b, math.ceil((b - a) / length) + 1) for a, b in spans]))
        x, weights, to_legendre = _rule(NODES)
        self._middles, self._halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
        self.times = self._middles[:, None] + self._halves[:, None] * x
        flat = self.times.ravel()
        rates = (
            np.column_stack([frame.potential(flat), frame.energy(flat)]).reshape(-1, NODES, 4)
            * self._halves[:, None, None]
        )
        running = legendre.legvander(x, NODES) @ legendre.legint(to_legendre, lbnd=-1)
        totals = np.cumsum(weights @ rates, 0)
        # Counted from the end, so that b(k) is the amplitude of the plane wave that the state has after the pulse.
        integrals = running @ rates + (totals - weights @ rates - totals[-1])[:, None]
        self.excursion, self._extra_phase = integrals[..., :3], integrals[..., 3]

    def __call__(
        self,
        k: RealArray,
        directions: RealArray,
        surface: Callable[[RealArray], ComplexArray],
        flux: Flux,
        remainder: ComplexArray | None,
        progress: Callable[[float], None],
    ) -> ComplexArray:
        """b of shape (directions, momenta).

        `surface(times)` has shape (times, columns). `remainder` (momenta, columns) stands for all later times.
        """
        amplitudes = np.zeros((len(directions), len(k)), complex)
        member, width = self._member, min(K_PER_BLOCK, -(-len(k) // self._member.size))
        blocks = [slice(first, first + width) for first in range(0, len(k), width)][member.rank :: member.size]
        for panel, times in enumerate(self.times):
            weights = 1j * _rule(NODES)[1] * self._halves[panel] * self._window.weight(times)
            weights = weights * np.exp(1j * self._extra_phase[panel])
            data = member.broadcast(None if member.rank else surface(times) * weights[:, None])
            for block in blocks if np.abs(data).max() > NOTHING else ():
                centre = (k[block][0] ** 2 + k[block][-1] ** 2) / 4
                count = self._needed_nodes(panel, k[block], centre)
                few = self._middles[panel] + self._halves[panel] * _rule(count)[0]
                turned = np.exp(1j * centre * times)[:, None] * data
                condensed = (_interpolation(count, NODES).T @ turned.view(float)).view(complex).T.copy()
                shifts = directions @ (_interpolation(NODES, count) @ self.excursion[panel]).T
                free = np.outer(k[block] ** 2 / 2 - centre, few)
                _add(amplitudes[:, block], flux, k[block], condensed[:, None], free, shifts)
            if member.rank == 0:
                progress((panel + 1) / len(self.times))
        member.sum(amplitudes)
        if remainder is not None:
            free = np.outer(k**2 / 2, self._window.end)
            _add(amplitudes, flux, k, remainder.T[:, :, None], free, np.zeros((len(directions), 1)))
        return amplitudes

    def _needed_nodes(self, panel: int, k: RealArray, centre: float) -> int:
        """The degree that resolves the fastest phases of the block, tried along the axes in both senses."""
        excursion = self.excursion[panel]
        moving = excursion[:, np.ptp(excursion, axis=0) > 1e-12]
        paths = math.sqrt(moving.shape[1]) * np.column_stack([moving, -moving, np.zeros(NODES)])
        phases = (k[-1] ** 2 / 2 - centre) * self.times[panel][:, None] - k[-1] * paths
        coefficients = np.abs(_rule(NODES)[2] @ np.hstack([np.cos(phases), np.sin(phases)])).max(1)
        return min(NODES, int(np.flatnonzero(coefficients > TOLERANCE)[-1]) // 8 * 8 + 8)


def _add(out: ComplexArray, flux: Flux, k: RealArray, data: ComplexArray, free: RealArray, shifts: RealArray) -> None:
    step = max(1, _VALUES_AT_ONCE // shifts.size)
    for first in range(0, len(k), step):
        part = slice(first, first + step)
        values = np.ascontiguousarray(flux(k[part], data[:, part] if data.shape[1] > 1 else data))
        sums = np.zeros(values.shape[:2], complex)
        phase_sum(values, k[part], free[part], shifts, sums)
        out[:, part] += sums
