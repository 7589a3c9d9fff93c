"""A grid of directions of emission for the flux integral. Even and odd l give the parts for the opposite ones."""

from __future__ import annotations

import numpy as np
from scipy.special import roots_legendre

from trecx.core import ComplexArray, RealArray
from trecx.plugins.tsurff.flux_integral import Grid
from trecx.plugins.tsurff.phase_sum import partial_fluxes
from trecx.plugins.tsurff.waves import Waves


class Hemisphere:
    """Takes the flux in `waves` to amplitudes up to `l_max`. `radial` (2, waves, k) multiplies value and slope."""

    def __init__(self, waves: Waves, l_max: int, is_axial: bool, k: RealArray, radial: ComplexArray) -> None:
        self._waves, self._is_axial, self._k, self._radial = waves, is_axial, k, radial
        self.final = Waves(waves.orders if is_axial else range(-l_max, l_max + 1), l_max)
        count = l_max // 2 + 1
        self._eta, self._weights = (values[count:] for values in roots_legendre(2 * count))
        # About an axis of symmetry each m goes its own way, and takes the place of the grid in φ.
        self._phi = (
            np.zeros(len(waves.orders)) if is_axial else np.linspace(0, 2 * np.pi, 2 * l_max + 1, endpoint=False)
        )
        sine, polar = np.sqrt(1 - self._eta**2), waves.polar(self._eta)
        self._polar = [[(rows, polar[:, rows].copy()) for rows in _of_parity(waves, parity)] for parity in (0, 1)]
        self._azimuthal = waves.azimuthal(self._phi)
        components = np.broadcast_arrays(
            np.outer(np.cos(self._phi), sine), np.outer(np.sin(self._phi), sine), self._eta
        )
        self.grid = Grid(np.stack(components, -1).reshape(-1, 3), self._flux)

    def _flux(self, k: RealArray, data: ComplexArray, factors: ComplexArray) -> ComplexArray:
        radial = np.ascontiguousarray(self._radial[..., np.searchsorted(self._k, k)])
        floats = partial_fluxes(radial, np.ascontiguousarray(data), factors).reshape(self._waves.size, -1).view(float)
        values = np.empty((2, len(self._waves.orders), len(self._eta), floats.shape[1]))
        for tables, own in zip(self._polar, values, strict=True):
            for (rows, polar), out in zip(tables, own, strict=True):
                np.matmul(polar, floats[rows], out=out)
        by_order = values.view(complex).reshape(*values.shape[:2], -1)
        return (by_order if self._is_axial else self._azimuthal @ by_order).reshape(2, -1, *factors.shape)

    def to_waves(self, parts: ComplexArray) -> ComplexArray:
        """From (even and odd, directions, momenta) to (`final` waves, momenta)."""
        by_order = parts.reshape(2, len(self._phi), -1)
        if not self._is_axial:
            by_order = self.final.azimuthal(self._phi).conj().T @ by_order * (2 * np.pi / len(self._phi))
        weighted = 2 * self.final.polar(self._eta).T * self._weights
        result = np.empty((self.final.size, parts.shape[-1]), complex)
        for parity, own in enumerate(by_order):
            for rows, values in zip(_of_parity(self.final, parity), own, strict=True):
                result[rows] = weighted[rows] @ values.reshape(len(self._eta), -1)
        return result


def _of_parity(waves: Waves, parity: int) -> list[slice]:
    """For each m, the rows with even or odd l."""
    return [slice(rows.start + (m + parity) % 2, rows.stop, 2) for m, rows in waves.rows.items()]
