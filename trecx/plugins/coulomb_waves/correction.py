"""What the riding Coulomb wave misses outside the surface, as a phase that an electron gathers on its way out.

The wave feels −Z/|r + α| in place of −Z/r. An electron that leaves at t along r̂ with the speed v is at
D r̂ + α(t) − α′ at a later time t′, where D = R + v (t′ − t) and α′ = α(t′). To second order in α/D the difference of
the potentials adds up to the phase φ = r̂·S + 3 r̂·M·r̂ − tr M, and the flux is multiplied by exp(−iφ):

    S(t) = −Z ∫_t^T α′/D² dt′,      M_ij(t) = Z ∫_t^T (α_i α′_j + α_j α′_i − α′_i α′_j)/(2D³) dt′

The main part S₀ of S does not depend on v, and so holds for bound and returning electrons too. It is applied to the
surface data. The rest depends on k, and is applied to the time integral.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np
import scipy  # its fft is loaded on first use, which spares other runs the time
from numpy.polynomial import chebyshev

from trecx.core import Array, ComplexArray, IntArray, RealArray, Series, Sparse
from trecx.plugins.coulomb_waves.shell import local_momentum
from trecx.plugins.tsurff.api import Waves, resampled

_SPEEDS = 10
_TERMS = 5  # of the series for exp(−i r̂·S₀)


class MissedPhase:
    """φ for the momenta `k`, from the `excursion` α at all `times`. Only the `axes` along which α moves are kept."""

    def __init__(self, k: RealArray, charge: float, radius: float, times: RealArray, excursion: RealArray) -> None:
        self._k, self._charge, self._radius = k, charge, radius
        self.axes: list[int] = np.flatnonzero(excursion.any(0)).tolist() or [2]
        self._first, self._second = np.transpose(list(combinations_with_replacement(range(len(self.axes)), 2)))
        self.factor_count = 1 + len(self.axes) + len(self._first)
        # φ is smooth in log v, so a few speeds serve for all.
        logarithms, nodes = np.log(local_momentum(k, charge, radius)), chebyshev.chebpts1(_SPEEDS)
        middle, half = (logarithms.max() + logarithms.min()) / 2, np.ptp(logarithms) / 2 + 1e-3
        at_nodes, wanted = (chebyshev.chebvander(x, _SPEEDS - 1) for x in (nodes, (logarithms - middle) / half))
        self._to_momenta = wanted @ np.linalg.inv(at_nodes)
        even = np.linspace(times[0], times[-1], 2 * len(times))
        path = resampled(Series(times, lambda a, b: excursion[a:b, self.axes]), even)
        delays = (even - even[0])[:, None]
        distances, first, second = radius + delays * np.exp(middle + half * nodes), self._first, self._second
        # D = R at first, but the slowest electron's D in the long run, so that S₀ stays bounded.
        main = _over_later_times(delays, -charge / (radius**2 + delays**2 * 2 * charge / radius), path)
        dipole = _over_later_times(delays, -charge / distances**2, path) - main
        single = _over_later_times(delays, charge / (2 * distances**3), path)
        double = _over_later_times(delays, charge / (2 * distances**3), path[:, first] * path[:, second])
        quadrupole = path[:, first, None] * single[:, second] + path[:, second, None] * single[:, first] - double
        rest = np.concatenate([dipole, quadrupole], 1)
        self._main, self._rest = Series(even, lambda a, b: main[a:b, :, 0]), Series(even, lambda a, b: rest[a:b])

    def main_part(self, times: RealArray) -> RealArray:
        """S₀, of shape (times, `axes`)."""
        return resampled(self._main, times)

    def with_main_part(self, times: RealArray, data: ComplexArray, normal: Sequence[Array | Sparse]) -> ComplexArray:
        """Surface data (times, value and slope, columns) times exp(−i r̂·S₀). `normal` has the matrices of r̂.

        S₀ falls as 1/r², which adds to the slope.
        """
        phases = self.main_part(times).T

        def times_phase(values: ComplexArray) -> ComplexArray:
            flat = values.reshape(len(values), -1)
            parts = (
                (normal[axis] @ flat).reshape(values.shape) * own for axis, own in zip(self.axes, phases, strict=True)
            )
            return np.asarray(sum(parts))

        term = result = data.transpose(2, 1, 0).copy()
        result[:, 1] -= 2j / self._radius * times_phase(result[:, 0])
        for order in range(1, _TERMS):
            term = -1j / order * times_phase(term)
            result = result + term
        return np.ascontiguousarray(result.transpose(2, 1, 0))

    def factors(self, times: RealArray) -> ComplexArray:
        """The rest of exp(−iφ) to second order: the factors of 1, the r̂_i and the r̂_i r̂_j with i ≤ j.

        The shape is (momenta, these, times).
        """
        rest = np.tensordot(self._to_momenta, resampled(self._rest, times).transpose(2, 1, 0), 1)
        dipole, quadrupole = np.split(rest, [len(self.axes)], 1)
        is_square = self._first == self._second
        pairs = -(dipole[:, self._first] * dipole[:, self._second] + 6j * quadrupole) / (1 + is_square)[:, None]
        return np.concatenate([1 + 1j * quadrupole[:, is_square].sum(1, keepdims=True), -1j * dipole, pairs], 1)

    def combined(self, integrals: ComplexArray, waves: Waves, used: IntArray) -> ComplexArray:
        """The sum of the time integrals (`factors`, the `used` waves, momenta), each times its powers of r̂.

        r̂ acts on the surface, where the outgoing waves of l − 1 and l differ in phase by arccos(S_l/R_l), with the
        S_l and R_l of the Coulomb functions' recurrence.
        """
        k, l = self._k[:, None], np.arange(1, waves.l_max + 1)
        cosines = (l / (k * self._radius) - self._charge / (k * l)) / np.hypot(1, self._charge / (k * l))
        phases = np.cumsum(np.pad(np.arccos(np.clip(cosines, -1, 1)), ((0, 0), (1, 0))), 1)
        turns = np.exp(1j * phases).T[waves.l[used]]
        plain, *others = integrals * turns.conj()
        normal = [waves.unit_vector[axis][used][:, used] for axis in self.axes]
        for first, second, pair in zip(self._first, self._second, others[len(normal) :], strict=True):
            others[first] += normal[second] @ pair
        return np.asarray(turns * (plain + sum(matrix @ one for one, matrix in zip(others, normal, strict=False))))


def _over_later_times(delays: RealArray, kernels: RealArray, values: RealArray) -> RealArray:
    """∫_t^T kernel(t′ − t) value(t′) dt′ by the trapezoidal rule, of shape (times, values, kernels)."""
    weights, size = kernels * delays[1], scipy.fft.next_fast_len(2 * len(delays), True)
    weights[0] /= 2
    product = scipy.fft.rfft(values, size, 0)[..., None] * scipy.fft.rfft(weights, size, 0).conj()[:, None]
    return np.asarray(scipy.fft.irfft(product, size, 0)[: len(delays)])
