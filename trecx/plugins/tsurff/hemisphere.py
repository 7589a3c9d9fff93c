"""A grid of directions of emission for the flux integral. Even and odd l give the parts for the opposite ones."""

from __future__ import annotations

import numpy as np
from scipy.special import roots_legendre

from trecx.core import ComplexArray, RealArray
from trecx.plugins.tsurff.flux_integral import Grid
from trecx.plugins.tsurff.phase_sum import partial_fluxes
from trecx.plugins.tsurff.waves import Waves

_ROUNDING = 1e-12


class Hemisphere:
    """Takes the flux in `waves` to amplitudes up to `l_max`. `radial` (2, waves, k) multiplies value and slope.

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
        self._polar = [[(rows, polar[:, rows].copy()) for rows in self._rows(waves, parity)] for parity in (0, 1)]
        self._azimuthal = [self._real_waves_in_phi(parity) for parity in (0, 1)]
        self._opposite = np.array(
            [waves.rows.get(-m, slice(0, 0)).start + l - abs(m) for m, l in zip(waves.m, waves.l, strict=True)]
        )
        self._real_data: tuple[ComplexArray | None, ComplexArray] = None, np.zeros(0, complex)
        components = np.broadcast_arrays(
            np.outer(np.cos(self._phi), sine), np.outer(np.sin(self._phi), sine), self._eta
        )
        self.grid = Grid(np.stack(components, -1).reshape(-1, 3), self._flux)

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
        """a Y_lm + b Y_l,−m has the factor a + (−1)^m b of the cosine. The data of many calls are the same."""
        if self._real_data[0] is not data:
            m, own = self._waves.m[:, None, None], data.reshape(2, self._waves.size, *data.shape[1:])
            other = np.where(m, (-1.0) ** m, 0) * own[:, self._opposite]
            self._real_data = data, np.where(m < 0, 1j * (own - other), own + other).reshape(data.shape)
        return self._real_data[1]

    def _flux(self, k: RealArray, data: ComplexArray, factors: ComplexArray) -> ComplexArray:
        data = data if self._is_axial else self._for_real_waves(data)
        radial = np.ascontiguousarray(self._radial[..., np.searchsorted(self._k, k)])
        floats = partial_fluxes(radial, np.ascontiguousarray(data), factors).reshape(self._waves.size, -1).view(float)
        values = np.empty((2, len(self._phi), len(self._eta) * factors.size), complex)
        for tables, azimuthal, own in zip(self._polar, self._azimuthal, values, strict=True):
            by_order = own if self._is_axial else np.empty((len(tables), own.shape[1]), complex)
            for (rows, polar), out in zip(tables, by_order.view(float), strict=True):
                np.matmul(polar, floats[rows], out=out.reshape(len(polar), -1))
            if not self._is_axial:
                np.matmul(azimuthal, by_order.view(float), out=own.view(float))
        return values.reshape(2, -1, *factors.shape)

    def to_waves(self, parts: ComplexArray) -> ComplexArray:
        """From (even and odd, directions, momenta) to (`final` waves, momenta)."""
        weighted = 2 * self.final.polar(self._eta).T * self._weights
        result = np.zeros((self.final.size, parts.shape[-1]), complex)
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
