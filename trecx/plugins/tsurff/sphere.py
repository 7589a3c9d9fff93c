"""The spectrum of one particle in polar coordinates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from trecx.core import ComplexArray, Evolution, RealArray, Series, located
from trecx.plugins.tsurff import Spectrum, SurfaceFlux
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.plugins.tsurff.channels import space_axes
from trecx.plugins.tsurff.flux_integral import FluxIntegral, Grid, resampled
from trecx.plugins.tsurff.hemisphere import Hemisphere, mirror_parity
from trecx.plugins.tsurff.one_particle import OneParticleSpectrum
from trecx.plugins.tsurff.outflow import Outflow
from trecx.plugins.tsurff.surface_flux import add_field_term, final_l_max, spherical_wave_factors
from trecx.plugins.tsurff.waves import Waves

_GRID_SPACING, _MOST_AXIAL_GRIDS = 12, 10
_SAMPLES = 24


def for_sphere(evolution: Evolution) -> SphereSpectrum | None:
    return SphereSpectrum(evolution) if sorted(space_axes(evolution.problem.sector)) == ["Eta", "Phi", "Rn"] else None


class SphereSpectrum(OneParticleSpectrum):
    """A frame that mixes angular momenta may replace `waves` by a larger set when it is made."""

    default_view = "partial"

    def __init__(self, evolution: Evolution) -> None:
        sector, settings = evolution.problem.sector, evolution.problem.settings
        orders = sector.labels("Phi")
        self.waves = Waves([*orders, *-orders], int(sector.labels("Eta").max()))
        super().__init__(evolution, [f"<<D/D{name}>>" for name in "XYZ"])
        with located(settings.get(Spectrum).where()):
            self._to_waves = self.waves.from_channels(sector)
        limit = settings.get(SurfaceFlux).l_max
        self._kept = self.waves
        if limit is not None and limit < self.waves.l_max:
            self._kept = Waves(self.waves.orders, max(limit, np.abs(orders).min()))

    def _in_velocity_gauge(self, times: RealArray, records: ComplexArray) -> ComplexArray:
        data = np.asarray(records.reshape(-1, records.shape[-1]) @ self._to_waves.T).reshape(len(records), 2, -1)
        data = self.frame.to_velocity_gauge(times, data)
        return data if self._kept is self.waves else data[..., self._kept.from_waves(self.waves).indices]

    def _surface(self, series: Series, times: RealArray) -> ComplexArray:
        # Transformed before they are interpolated, since the data vary faster in other gauges and frames.
        smooth = Series(series.times, lambda a, b: self._in_velocity_gauge(series.times[a:b], series.read(a, b)))
        value, slope = resampled(smooth, times).transpose(1, 0, 2)
        add_field_term(slope.T, value.T, self.frame.potential(times).T, self._kept.unit_vector)
        return np.hstack([value, slope])

    def _mirror(
        self, integral: FluxIntegral, surface: Callable[[RealArray], ComplexArray], later: ComplexArray | None
    ) -> int | None:
        """The parity under z → −z, if there is one. That is conserved or not, so a few times show it."""
        if np.abs(integral.excursion[..., 2]).max() > 1e-12:
            return None
        samples = None
        if not integral.member.rank:
            times = np.linspace(integral.times.min(), integral.times.max(), _SAMPLES)[:, None]
            samples = np.vstack([*map(surface, times), *([] if later is None else [later])])
        return mirror_parity(self._kept, integral.member.broadcast(samples))

    def amplitudes(self, integral: FluxIntegral, series: Series, remainder: ComplexArray | None) -> Amplitudes:
        waves, is_axial = self._kept, not integral.excursion[..., :2].any()
        from_zero, later = not self.problem.settings.get(Spectrum).min_energy, None
        if remainder is not None:
            at_end = np.full(len(self.k), self.window.end)
            later = self._in_velocity_gauge(at_end, remainder).reshape(len(self.k), -1)
        surface = partial(self._surface, series)
        if self.final_waves:
            outflow = Outflow(self.k, self.points, waves, integral, surface, later, self.progress())
            return replace(self.final_waves.amplitudes(outflow), from_zero=from_zero, rotated=self.frame.rotates)
        l_max = final_l_max(waves.l_max, self.k, integral.excursion)
        radial = np.ascontiguousarray(spherical_wave_factors(self.k, self.points[0], waves.l).T)
        spheres: dict[int, Hemisphere] = {}
        mirror = None if is_axial else self._mirror(integral, surface, later)
        spacing = max(_GRID_SPACING, l_max // _MOST_AXIAL_GRIDS * is_axial)

        def grid_for(reach: float) -> Grid:
            """Parts cancel each other, so one on a coarser grid must be complete to 1e-9."""
            needed = waves.l_max + reach + 7 * reach ** (1 / 3) + 2
            own = l_max - max(0, int((l_max - needed) // spacing)) * spacing
            if own not in spheres:
                spheres[own] = Hemisphere(waves, own, is_axial, self.k, radial, mirror)
            return spheres[own].grid

        parts = integral(self.k, grid_for, surface, later, self.progress())
        final = Waves(waves.orders if is_axial else range(-l_max, l_max + 1), l_max)
        total = sum(final.from_waves(one.final) @ one.to_waves(parts.pop(one.grid)) for one in spheres.values())
        return Amplitudes(self.k, np.asarray(total).T, final, from_zero, self.frame.rotates)
