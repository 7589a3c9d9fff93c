"""The spectrum of one particle on a line."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from trecx.core import ComplexArray, Evolution, RealArray, Series, coordinate_of
from trecx.plugins.tsurff import Spectrum
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.plugins.tsurff.channels import space_axes
from trecx.plugins.tsurff.flux_integral import FluxIntegral, Grid, resampled
from trecx.plugins.tsurff.one_particle import OneParticleSpectrum
from trecx.plugins.tsurff.outflow import Outflow
from trecx.plugins.tsurff.phase_sum import unit_phases
from trecx.plugins.tsurff.surface_flux import add_field_term, plane_wave_factors


def for_line(evolution: Evolution) -> LineSpectrum | None:
    names = space_axes(evolution.problem.sector)
    is_line = len(names) == 1 and coordinate_of(names[0]) in ("X", "Y", "Z")
    return LineSpectrum(evolution, (None, None, "<1_d>")) if is_line else None


class LineSpectrum(OneParticleSpectrum):
    default_view = "total"

    def amplitudes(self, integral: FluxIntegral, series: Series, remainder: ComplexArray | None) -> Amplitudes:
        normal, convert = [np.eye(len(self.points))], self.frame.to_velocity_gauge
        smooth = Series(series.times, lambda a, b: convert(series.times[a:b], series.read(a, b).sum(-1)))

        def surface(times: RealArray) -> ComplexArray:
            value, slope = resampled(smooth, times).transpose(1, 0, 2)
            add_field_term(slope.T, value.T, self.frame.potential(times).T[2:], normal)
            return np.hstack([value, slope])

        def sums(k: RealArray, data: ComplexArray, factors: ComplexArray, shifts: RealArray) -> ComplexArray:
            waves, turns = (
                plane_wave_factors(k, self.points).transpose(0, 2, 1)[..., None],
                unit_phases(k[:, None] * shifts),
            )
            right, left = ((waves * data).sum(1) * factors * [turns.conj(), turns]).sum(-1)
            return np.array([[right + left], [right - left]]) / 2

        later = None if remainder is None else remainder.sum(-1).reshape(len(self.k), -1)
        from_zero = not self.problem.settings.get(Spectrum).min_energy
        if self.final_waves:
            outflow = Outflow(self.k, self.points, None, integral, surface, later, self.progress())
            return replace(self.final_waves.amplitudes(outflow), from_zero=from_zero)
        grid = Grid(np.array([[0.0, 0.0, 1.0]]), sums)
        even, odd = integral(self.k, lambda reach: grid, surface, later, self.progress())[grid]
        values = np.vstack([even + odd, even - odd])
        return Amplitudes(self.k, values.T, None, from_zero)
