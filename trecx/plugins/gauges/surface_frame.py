"""Takes the data on the surface to velocity gauge in the laboratory, where the Volkov waves are defined."""

from __future__ import annotations

import math
import re

import numpy as np
from scipy.special import roots_legendre

from trecx.core import Array, ComplexArray, Evolution, RealArray
from trecx.plugins.gauges import SurfaceGauge
from trecx.plugins.gauges.cut_states import CutStates
from trecx.plugins.gauges.gauge import Gauge, LaserGauge, read_gauge
from trecx.plugins.laser.api import LaserField
from trecx.plugins.tsurff.api import Frame, OneParticleSpectrum, SphereSpectrum, Waves

_VALUES_AT_ONCE = 500_000
_PLAIN_VELOCITY = re.compile(r"(iLaserA[xyz0]|LaserAsq|LaserAsqHalf)\[t\]")


def surface_frame(evolution: Evolution, outside: Array, surface: OneParticleSpectrum) -> Frame | None:
    problem, row = evolution.problem, evolution.problem.settings.get(SurfaceGauge)
    used = {name for factor in evolution.equation.hamiltonian.factors for name in factor.parameters}
    if row.surface_gauge == "automatic" and all(map(_PLAIN_VELOCITY.fullmatch, used)):
        return None
    gauge = read_gauge(evolution, outside)
    if row.surface_gauge != "automatic":
        is_length = row.surface_gauge == "length"
        if gauge is None:
            gauge = LaserGauge(evolution, math.inf if is_length else 0.0)
            problem.report.warn(
                "gauge on trust",
                f"The interaction has no known form outside the surface. The spectrum is right only if the equation "
                f"is that of {row.surface_gauge} gauge up to the surface, and equivalent to it beyond. Compare with "
                "<<MixedGaugeDipole>>.",
            )
        elif gauge.radius == math.inf and gauge.has_length_part != is_length:
            raise row.error("surface_gauge", f"the interaction is not in {row.surface_gauge} gauge; remove this item")
    if gauge is None:
        return None
    frame = _frame(gauge, surface)
    if 0 < gauge.radius < math.inf and evolution.equation.projector:
        frame.kink = CutStates(evolution.equation)
    return frame


def mixed_gauge_frame(evolution: Evolution, surface: OneParticleSpectrum, radius: float) -> Frame:
    """For a model that knows itself to be in the laser's length gauge up to `radius`, and in mixed gauge beyond."""
    return _frame(LaserGauge(evolution, radius), surface)


def _frame(gauge: Gauge, surface: OneParticleSpectrum) -> _SurfaceFrame:
    return _SphereFrame(gauge, surface) if isinstance(surface, SphereSpectrum) else _LineFrame(gauge, surface)


class _SurfaceFrame(Frame):
    """With Λ = ρ n·K the value gains exp(iΛ), and the derivative from inside becomes exp(iΛ)(u′ + iΛ′u)."""

    kink: CutStates | None = None

    def __init__(self, gauge: Gauge, surface: OneParticleSpectrum) -> None:
        self._gauge, self._points, self.rotates = gauge, surface.points, gauge.rotates
        self._rho = min(surface.points[0], gauge.radius)
        self._rho_slope = float(surface.points[0] <= gauge.radius * (1 + 1e-8))

    def potential(self, times: RealArray) -> RealArray:
        return self._gauge.potential(times)

    def energy(self, times: RealArray) -> RealArray:
        return self._gauge.energy(times)

    def on_surface(self, time: float, state: ComplexArray) -> ComplexArray:
        return state + self.kink(time, state) if self.kink else state


class _LineFrame(_SurfaceFrame):
    def to_velocity_gauge(self, times: RealArray, data: ComplexArray) -> ComplexArray:
        shift, points, radius = self._gauge.shift(times)[:, 2:], np.array(self._points), self._gauge.radius
        slope = data[:, 1] + 1j * shift * (np.abs(points) <= radius * (1 + 1e-8)) * data[:, 0]
        return np.stack([data[:, 0], slope], 1) * np.exp(1j * shift * np.clip(points, -radius, radius))[:, None]


class _SphereFrame(_SurfaceFrame):
    def __init__(self, gauge: Gauge, surface: SphereSpectrum) -> None:
        super().__init__(gauge, surface)
        shifts = gauge.shift(surface.problem.shared(LaserField).sample_times())
        self._is_axial = not (gauge.rotates or shifts[:, :2].any())
        self._waves: Waves = surface.waves if self._is_axial else surface.waves.complete()
        surface.waves = self._waves

    def to_velocity_gauge(self, times: RealArray, data: ComplexArray) -> ComplexArray:
        if self.rotates:
            data = self._waves.turned_about_y(data, self._gauge.angle(times))
        return self._with_phase(self._gauge.shift(times), data) if self._gauge.has_length_part else data

    def _with_phase(self, shifts: RealArray, data: ComplexArray) -> ComplexArray:
        """Multiplies on a grid that is fine enough for the product's lowest waves."""
        waves, reach = self._waves, self._rho * np.linalg.norm(shifts, axis=1).max()
        count = waves.l_max + math.ceil((min(reach + 6 * reach ** (1 / 3), reach + waves.l_max + 8)) / 2) + 4
        eta, weights = roots_legendre(count)
        phi = np.zeros(1) if self._is_axial else np.pi * np.arange(2 * count) / count
        azimuthal, sine = waves.azimuthal(phi), np.sqrt(1 - eta**2)[:, None]
        normals = np.stack(np.broadcast_arrays(sine * np.cos(phi), sine * np.sin(phi), eta[:, None]))
        result, step = np.empty_like(data), max(1, _VALUES_AT_ONCE // (2 * count * max(len(phi), len(waves.orders))))
        for first in range(0, len(data), step):
            part = slice(first, first + step)
            values = waves.by_order(data[part], eta)
            values = values if self._is_axial else np.tensordot(values, azimuthal.T, 1)
            along = np.tensordot(shifts[part], normals, 1)
            values[:, 1] += 1j * self._rho_slope * along * values[:, 0]
            values *= np.exp(1j * self._rho * along)[:, None]
            values = values if self._is_axial else np.tensordot(values, azimuthal.conj() * (np.pi / count), 1)
            result[part] = waves.from_orders(values, eta, weights)
        return result
