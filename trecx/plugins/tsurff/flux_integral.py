"""b(k) = i ∫ dt exp(iΦ_k(t)) flux_k(t), with the Volkov phase Φ_k = k²t/2 − k·α(t) and α = ∫A dt.

Time is cut into panels with a Gauss rule each. On a panel, the phases of a block of neighbouring k are a narrow band
of frequencies, so a polynomial of low degree interpolates them. Moving that interpolation onto the data leaves few
times at which the phase is needed for every k and direction.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import chain

import numpy as np
import scipy.sparse as sp
from numpy.polynomial import legendre
from scipy.special import roots_legendre

from trecx.core import Array, ComplexArray, Member, RealArray, Series
from trecx.plugins.tsurff.momenta import Window
from trecx.plugins.tsurff.phase_sum import lagrange_weights, mirrored_products, unit_phases
from trecx.plugins.tsurff.volkov import Frame

NODES = 384
TURN = 1.2 * NODES  # of the fastest phase on a panel
STENCIL = 10
K_PER_BLOCK = 80
TOLERANCE = 1e-8
NOTHING = 1e-14  # surface data below this are rounding errors
# By dimension, the corners of a figure around the unit sphere: its ends, an octagon, an octahedron.
_SURROUNDING = {
    1: np.array([[1.0, -1.0]]),
    2: np.array([part(np.arange(8) * np.pi / 4) for part in (np.cos, np.sin)]) / np.cos(np.pi / 8),
    3: math.sqrt(3) * np.hstack([np.eye(3), -np.eye(3)]),
}


@dataclass(frozen=True, eq=False)
class Grid:
    """Half of the directions; amplitudes have a part that is the same in the opposite one, and one that changes sign.

    `sums` maps momenta, surface data (columns, momenta or 1, times), factors (momenta, times) and n·α (directions,
    times) to Σ_t flux · factor · exp(−ik n·α), of shape (even and odd, directions, momenta).
    """

    directions: RealArray
    sums: Callable[[RealArray, ComplexArray, ComplexArray, RealArray], ComplexArray]


@cache
def _gauss(count: int) -> tuple[RealArray, RealArray]:
    x, weights = roots_legendre(count)
    return x, weights


@cache
def _to_legendre(count: int) -> RealArray:
    """From the values on a panel to their Legendre coefficients."""
    x, weights = _gauss(count)
    return np.ascontiguousarray((legendre.legvander(x, count - 1) * weights[:, None] * (np.arange(count) + 0.5)).T)


@lru_cache(2)
def _running_integral(count: int) -> RealArray:
    """From the values on a panel to the integrals from its beginning to each node."""
    # The integral of P_n from −1 is (P_{n+1} − P_{n−1})/(2n + 1), with P_{−1} = −1.
    values = np.column_stack([-np.ones(count), legendre.legvander(_gauss(count)[0], count)])
    return np.asarray((values[:, 2:] - values[:, :-2]) / (2 * np.arange(count) + 1) @ _to_legendre(count))


@cache
def _interpolation(source: int, target: int) -> RealArray:
    """The barycentric formula. No node of a Gauss rule is that of another, since all counts are even."""
    if source == target:
        return np.eye(source)
    x, weights = _gauss(source)
    terms = (-1.0) ** np.arange(source) * np.sqrt((1 - x**2) * weights) / (_gauss(target)[0][:, None] - x)
    return np.asarray(terms / terms.sum(1, keepdims=True))


@cache
def _mirrored_interpolation(count: int) -> RealArray:
    """The transposed interpolation to NODES, for the even and the odd part of a function, on half of the nodes."""
    near, far = np.split(_interpolation(count, NODES)[: NODES // 2].T, 2)
    return np.array([near + far[::-1], near - far[::-1]]) / 2


def _condensed(count: int, parts: ComplexArray) -> ComplexArray:
    """From the even and odd part of data on NODES to the weights (columns, nodes) of a rule with `count` nodes."""
    even, odd = (_mirrored_interpolation(count) @ parts.view(float)).view(complex)
    weights = np.empty((parts.shape[2], count), complex)
    np.add(even, odd, out=weights.T[: count // 2])
    np.subtract(even, odd, out=weights.T[: count // 2 - 1 : -1])
    return weights


def resampled(series: Series, times: RealArray) -> Array:
    """The records at other times, each from the polynomial through its nearest ones."""
    count = min(STENCIL, len(series.times))
    starts = np.clip(np.searchsorted(series.times, times) - count // 2, 0, len(series.times) - count)
    weights, first = np.empty((len(times), count)), int(starts.min())
    lagrange_weights(np.ascontiguousarray(series.times, float), starts, np.ascontiguousarray(times, float), weights)
    columns = (starts[:, None] - first + np.arange(count)).ravel()
    matrix = sp.csr_array((weights.ravel(), columns, count * np.arange(len(times) + 1)))
    records = np.ascontiguousarray(series.read(first, first + matrix.shape[1]))
    floats = records.reshape(len(records), -1).view(float)
    return np.ascontiguousarray(matrix @ floats).view(records.dtype).reshape(len(times), *records.shape[1:])


class FluxIntegral:
    """`bandwidth` bounds the energies in both the phases and the data. The members of a team share the momenta.

    The bound may be lower `at_rest`, without a field. `times` has the shape (panels, nodes), and `excursion` is α
    at these.
    """

    def __init__(
        self,
        window: Window,
        frame: Frame,
        bandwidth: float,
        member: Member,
        fewest: bool = False,
        at_rest: float | None = None,
    ) -> None:
        self._window, self._frame, self._bandwidth, self.member, self.end = window, frame, bandwidth, member, window.end
        length, spans = TURN / bandwidth, [(window.begin, window.fade), (window.fade, window.end)]
        edges = np.unique(np.concatenate([self._edges(a, b, at_rest or bandwidth) for a, b in spans]))
        self._middles, self._halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
        count = min(NODES, math.ceil(NODES * 2 * self._halves.max() / length) + 64) if fewest else NODES
        x, weights = _gauss(count)
        self.times = self._middles[:, None] + self._halves[:, None] * x
        flat = self.times.ravel()
        rates = (
            np.column_stack([frame.potential(flat), frame.energy(flat)]).reshape(-1, count, 4)
            * self._halves[:, None, None]
        )
        totals = np.cumsum(weights @ rates, 0)
        # Counted from the end, so that b(k) is the amplitude of the plane wave that the state has after the pulse.
        integrals = _running_integral(count) @ rates + (totals - weights @ rates - totals[-1])[:, None]
        self.excursion, self._extra_phase = integrals[..., :3], integrals[..., 3]

    def _edges(self, begin: float, end: float, at_rest: float) -> RealArray:
        """Of panels that are as long as the strongest field within each allows."""
        if at_rest >= self._bandwidth or (end - begin) * self._bandwidth < 2 * TURN:
            return np.linspace(begin, end, math.ceil((end - begin) * self._bandwidth / TURN) + 1)
        times, gap = np.linspace(begin, end, math.ceil((end - begin) * self._bandwidth / 2), retstep=True)
        strength = np.linalg.norm(self._frame.potential(times), axis=1)
        needed, edges = at_rest + (self._bandwidth - at_rest) * strength / (strength.max() or 1), [0]
        while edges[-1] < len(times) - 1:
            ahead = np.maximum.accumulate(needed[edges[-1] : edges[-1] + math.ceil(TURN / at_rest / gap) + 1])
            edges.append(edges[-1] + int(np.count_nonzero(ahead * gap * np.arange(len(ahead)) <= TURN)) - 1)
        return np.asarray(times[edges])

    def with_fewest_nodes(self) -> FluxIntegral:
        """For those who sum over all `times`: a Gauss rule integrates twice the degree that it interpolates."""
        return FluxIntegral(self._window, self._frame, self._bandwidth / 2, self.member, fewest=True)

    def weighted(self, panel: int, surface: Callable[[RealArray], ComplexArray]) -> ComplexArray | None:
        """i dt `surface(times)` on a panel, read by the root for all members; None if nothing is on the surface."""
        times = self.times[panel]
        weights = 1j * _gauss(len(times))[1] * self._halves[panel] * self._window.weight(times)
        weights = weights * np.exp(1j * self._extra_phase[panel])
        data = self.member.broadcast(None if self.member.rank else surface(times) * weights[:, None])
        return data if np.abs(data).max() > NOTHING else None

    def __call__(
        self,
        k: RealArray,
        grid_for: Callable[[float], Grid],
        surface: Callable[[RealArray], ComplexArray],
        remainder: ComplexArray | None,
        progress: Callable[[float], None],
    ) -> dict[Grid, ComplexArray]:
        """b as a sum of parts, each of shape (2, directions, momenta) on a grid that is fine enough for it.

        `grid_for` is told the largest k·α of a part. `surface(times)` has shape (times, columns).
        `remainder` (momenta, columns) stands for all later times.
        """
        # A wider block needs more times, which cost most where there are many directions.
        widest = K_PER_BLOCK // 4 if self.excursion[..., :2].any() else K_PER_BLOCK
        member, width = self.member, min(widest, -(-len(k) // self.member.size))
        blocks = [slice(first, first + width) for first in range(0, len(k), width)]
        lowest, highest = np.array([k[block][[0, -1]] for block in blocks]).T
        centres, farthest = (lowest**2 + highest**2) / 4, np.linalg.norm(self.excursion, axis=-1).max(1)
        grids = [[grid_for(reach) for reach in highest * distance] for distance in farthest]
        parts = {
            grid: np.zeros((2, len(grid.directions), len(k)), complex)
            for grid in dict.fromkeys([grid_for(0.0), *chain(*grids)])
        }
        largest = 0.0
        for panel, times in reversed([*enumerate(self.times)]):  # before the electrons arrive there is nothing to add
            if (data := self.weighted(panel, surface)) is None:
                continue
            if (size := np.abs(data).max()) < TOLERANCE * largest:
                continue
            largest, counts = max(largest, size), self._needed_nodes(panel, highest, centres)
            halves = np.empty((2, NODES // 2, data.shape[1]), complex)
            paths = {count: _interpolation(NODES, count) @ self.excursion[panel] for count in set(counts)}
            for number in range(member.rank, len(counts), member.size):
                block, count, grid = blocks[number], counts[number], grids[panel][number]
                few = self._middles[panel] + self._halves[panel] * _gauss(count)[0]
                mirrored_products(unit_phases(centres[number] * times), data, halves)
                condensed = _condensed(count, halves)
                free = np.outer(k[block] ** 2 / 2 - centres[number], few)
                _add(parts[grid][..., block], grid, k[block], condensed[:, None], free, paths[count])
            if member.rank == 0:
                progress(1 - panel / len(self.times))
        for part in parts.values():
            member.sum(part)
        if remainder is not None:
            free = np.outer(k**2 / 2, self._window.end)
            _add(parts[grid_for(0.0)], grid_for(0.0), k, remainder.T[:, :, None], free, np.zeros((1, 3)))
        return parts

    def _needed_nodes(self, panel: int, k: RealArray, centres: RealArray) -> list[int]:
        """The degrees that resolve the fastest phases of the blocks, tried in directions that surround all."""
        excursion = self.excursion[panel]
        moving = excursion[:, np.ptp(excursion, axis=0) > 1e-12]
        paths = moving @ _SURROUNDING[moving.shape[1]] if moving.size else excursion[:, :1] * 0
        phases = (k**2 / 2 - centres) * self.times[panel][:, None, None] - k * paths[..., None]
        coefficients = _to_legendre(NODES) @ unit_phases(phases.reshape(NODES, -1)).view(float)
        degrees = NODES - 1 - (np.abs(coefficients[::-1]) > TOLERANCE).argmax(0)
        degrees[np.abs(coefficients).max(0) <= TOLERANCE] = 0
        return np.minimum(NODES, degrees.reshape(-1, len(k), 2).max((0, 2)) // 8 * 8 + 8).tolist()


def _add(out: ComplexArray, grid: Grid, k: RealArray, data: ComplexArray, free: RealArray, path: RealArray) -> None:
    out += grid.sums(k, data, unit_phases(free), grid.directions @ path.T)
