"""One particle on a line: flux = Σ_sides ± (2π)^(−1/2) e^(−ikx) · ½(−ik ψ − ψ′ + 2iA ψ)."""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray, Evolution, RealArray, Series, coordinate_of
from trecx.plugins.tsurff import Spectrum
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.plugins.tsurff.flux_integral import FluxIntegral, Grid, resampled
from trecx.plugins.tsurff.one_particle import OneParticleSpectrum

_SIGNS = np.array([1.0, -1.0])


def for_line(evolution: Evolution) -> LineSpectrum | None:
    names = evolution.problem.sector.names
    is_line = len(names) == 1 and coordinate_of(names[0]) in ("X", "Y", "Z")
    return LineSpectrum(evolution, (None, None, "<1_d>")) if is_line else None


class LineSpectrum(OneParticleSpectrum):
    default_view = "total"

    def amplitudes(self, integral: FluxIntegral, series: Series, remainder: ComplexArray | None) -> Amplitudes:
        sides, convert = len(self.points), self.frame.to_velocity_gauge
        smooth = Series(series.times, lambda a, b: convert(series.times[a:b], series.read(a, b)[..., 0]))

        def surface(times: RealArray) -> ComplexArray:
            value, slope = resampled(smooth, times).transpose(1, 0, 2)
            return np.hstack([value, slope - 2j * self.frame.potential(times)[:, 2:] * value])

        def flux(k: RealArray, data: ComplexArray, factors: ComplexArray) -> ComplexArray:
            signed = np.outer(_SIGNS, k)[:, None, :, None]
            waves = _SIGNS[:sides, None, None] * np.exp(-1j * signed * np.array(self.points)[:, None, None])
            right, left = (waves * (-1j * signed * data[:sides] - data[sides:])).sum(1) * (factors / np.sqrt(8 * np.pi))
            return np.array([[right + left], [right - left]]) / 2

        later = None if remainder is None else remainder.reshape(len(self.k), -1)
        grid = Grid(np.array([[0.0, 0.0, 1.0]]), flux)
        even, odd = integral(self.k, lambda reach: grid, surface, later, self.progress())[grid]
        values = np.vstack([even + odd, even - odd])
        return Amplitudes(self.k, values.T, None, not self.problem.settings.get(Spectrum).min_energy)
