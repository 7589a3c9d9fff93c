"""A grid of directions of emission for the flux integral. Even and odd l give the parts for the opposite ones."""

from __future__ import annotations

import numpy as np
from scipy.special import roots_legendre

from trecx.core import ComplexArray, RealArray
from trecx.plugins.tsurff.direction_loop import DirectionTable, FluxParts, partial_fluxes
from trecx.plugins.tsurff.flux_integral import Grid
from trecx.plugins.tsurff.waves import Waves

_ROUNDING = 1e-12
_VALUES_AT_ONCE = 100_000  # so that they stay in the cache


class Hemisphere:
    """Takes the flux in `waves` to amplitudes up to `l_max`. `radial` (k, waves, 2) multiplies value and slope.

    `mirror` is the parity of l + m, if the field lies in the xy plane and the flux has only one. Each parity of l then
    has every other m, and half a turn in φ gives the other half.
    """

    def __init__(
        self, waves: Waves, l_max: int, is_axial: bool, k: RealArray, radial: ComplexArray, mirror: int | None = None
    ) -> None:
        self._waves, self._is_axial, self._k, self._radial = waves, is_axial, k, radial
        self.final = Waves(waves.orders if is_axial else range(-l_max, l_max + 1), l_max)
        count, self._mirror = l_max // 2 + 1, mirror
        self._eta, self._weights = (values[count:] for values in roots_legendre(2 * count))
        # About an axis of symmetry each m goes its own way, and takes the place of the grid in φ.
        turn, points = (2 * np.pi, 2 * l_max + 1) if mirror is None else (np.pi, l_max + 1)
        self._phi = np.zeros(len(waves.orders)) if is_axial else np.linspace(0, turn, points, endpoint=False)
        sine, polar = np.sqrt(1 - self._eta**2), waves.polar(self._eta)
        even, odd = ([np.arange(waves.size)[rows] for rows in self._rows(waves, parity)] for parity in (0, 1))
        if is_axial:
            self._tables = [DirectionTable(polar[:, a], polar[:, b]) for a, b in zip(even, odd, strict=True)]
            self._used = [np.concatenate(pair) for pair in zip(even, odd, strict=True)]
        else:
            self._tables = [DirectionTable(*map(self._real_waves_in_phi, (0, 1)))]
            self._used, self._polar = [np.concatenate(even + odd)], [polar[:, rows].copy() for rows in even + odd]
        # The directions lie on rings, which share a table: of η for each m, or else of φ for each η.
        phi, eta = (self._phi[:, None], slice(None)) if is_axial else (self._phi, np.s_[:, None])
        components = np.broadcast_arrays(np.cos(phi) * sine[eta], np.sin(phi) * sine[eta], self._eta[eta])
        self.grid = Grid(np.stack(components, -1).reshape(-1, 3), self._axial_sums if is_axial else self._sums)

    def _orders(self, waves: Waves, parity: int) -> list[int]:
        """The m that even or odd l have."""
        return [m for m in waves.orders if self._mirror is None or (m + parity) % 2 == self._mirror]

    def _rows(self, waves: Waves, parity: int) -> list[slice]:
        """For each of these m, the rows with even or odd l."""
        return [
            slice(waves.rows[m].start + (m + parity) % 2, waves.rows[m].stop, 2) for m in self._orders(waves, parity)
        ]

    def _waves_in_phi(self, waves: Waves, parity: int) -> ComplexArray:
        return np.ascontiguousarray(waves.azimuthal(self._phi)[:, np.isin(waves.orders, self._orders(waves, parity))])

    def _real_waves_in_phi(self, parity: int) -> RealArray:
        """cos mφ for m ≥ 0, and sin mφ for m < 0. A real matrix needs half the multiplications."""
        waves = self._waves_in_phi(self._waves, parity)
        return np.where(np.array(self._orders(self._waves, parity)) < 0, waves.imag, waves.real)

    def _for_real_waves(self, data: ComplexArray) -> ComplexArray:
        """a Y_lm + b Y_l,−m has the factor a + (−1)^m b of the cosine. Waves that are not used are left out."""
        (used,), own = self._used, data.reshape(2, self._waves.size, *data.shape[1:])
        m, result = self._waves.m[used, None, None], np.empty_like(own)
        opposite = self._waves.position(-self._waves.m[used], self._waves.l[used])
        result[:, used] = (
            np.where(m < 0, 1j, 1) * own[:, used] + np.where(m < 0, -1j, m > 0) * (-1.0) ** m * own[:, opposite]
        )
        return result.reshape(data.shape)

    def _axial_sums(self, k: RealArray, data: ComplexArray, factors: ComplexArray, shifts: RealArray) -> ComplexArray:
        radial, ring = self._radial[np.searchsorted(self._k, k)], self._tables[0].padded(shifts[None, : len(self._eta)])
        parts = (FluxParts(radial, data, factors, used) for used in self._used)
        return np.hstack([table.sums_on_one_ring(own, k, ring) for table, own in zip(self._tables, parts, strict=True)])

    def _sums(self, k: RealArray, data: ComplexArray, factors: ComplexArray, shifts: RealArray) -> ComplexArray:
        (table,), (used,), data = self._tables, self._used, self._for_real_waves(data)
        radial, rings = self._radial[np.searchsorted(self._k, k)], shifts.reshape(len(self._eta), len(self._phi), -1)
        result = np.empty((2, *rings.shape[:2], len(k)), complex)
        step = max(1, _VALUES_AT_ONCE // (2 * len(rings) * len(self._polar) * max(8, rings.shape[-1])))
        rings = table.padded(rings)
        for part in (slice(first, first + step) for first in range(0, len(k), step)):
            own = data[:, part] if data.shape[1] > 1 else data
            flux = partial_fluxes(FluxParts(radial[part], own, factors[part], used))
            by_order, first = np.empty((len(flux), len(rings), len(self._polar), flux.shape[-1])), 0
            for number, polar in enumerate(self._polar):
                np.matmul(polar, flux[:, first : (first := first + polar.shape[1])], out=by_order[:, :, number])
            result[..., part] = table.sums(by_order, k[part], rings)
        return result.reshape(2, -1, len(k))

    def to_waves(self, parts: ComplexArray) -> ComplexArray:
        """From (even and odd, directions, momenta) to (`final` waves, momenta)."""
        weighted = 2 * self.final.polar(self._eta).T * self._weights
        result = np.zeros((self.final.size, parts.shape[-1]), complex)
        if not self._is_axial:
            parts = parts.reshape(2, len(self._eta), len(self._phi), -1).swapaxes(1, 2)
        for parity, own in enumerate(parts.reshape(2, len(self._phi), -1)):
            if not self._is_axial:
                own = self._waves_in_phi(self.final, parity).conj().T * (2 * np.pi / len(self._phi)) @ own
            for rows, values in zip(self._rows(self.final, parity), own, strict=True):
                result[rows] = (weighted[rows] @ values.reshape(len(self._eta), -1).view(float)).view(complex)
        return result


def mirror_parity(waves: Waves, samples: ComplexArray) -> int | None:
    """The parity of l + m, if the samples (..., waves) have only one."""
    largest = np.abs(samples).reshape(-1, waves.size).max(0)
    even, odd = (largest[(waves.l + waves.m) % 2 == parity].max(initial=0) for parity in (0, 1))
    return int(odd > even) if min(even, odd) < _ROUNDING * max(even, odd) else None
