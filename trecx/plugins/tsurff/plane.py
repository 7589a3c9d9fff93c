"""The spectrum of one particle in a plane, from the flux through the four sides of a rectangle.

Through the side x = R the flux into the wave (k_x, k_y) is that of a line, taken for ∫ (2π)^(−1/2) e^(−i k_y y) ψ dy
along the side. The Volkov phase is a product of one factor for each axis, so the sum over times is a matrix product.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from numpy.polynomial import legendre

from trecx.core import (
    Array,
    ComplexArray,
    Evolution,
    OutputHook,
    Problem,
    RealArray,
    Series,
    Sparse,
    coordinate_of,
)
from trecx.plugins.laser.api import LaserField
from trecx.plugins.propagation.api import TimePropagation
from trecx.plugins.tsurff import Spectrum
from trecx.plugins.tsurff.flux_integral import resampled
from trecx.plugins.tsurff.momenta import default_max_energy, flux_window, momentum_grid
from trecx.plugins.tsurff.plane_views import check_view, write_plane
from trecx.plugins.tsurff.surface import outside_slots, surface_points, surface_values
from trecx.plugins.tsurff.surface_flux import plane_wave_factors
from trecx.plugins.tsurff.volkov import VelocityGauge, check_free_motion
from trecx.plugins.tsurff.waves import gauss_rule
from trecx.runs import RunDirectory

RECORDS_PER_PERIOD = 8
NODES = 64
MAX_POINTS = 2000


def for_plane(evolution: Evolution) -> PlaneSpectrum | None:
    """Two different Cartesian axes are a plane, unless the potential along one reaches to the end of the other."""
    problem, names = evolution.problem, evolution.problem.sector.names
    coordinates = {coordinate_of(name) for name in names}
    if not (len(names) == len(coordinates) == 2 and coordinates < {"X", "Y", "Z"}):
        return None
    if problem.size != problem.sector.size:
        return None
    points = [surface_points(problem, axis) for axis in names]
    outside = np.union1d(*(outside_slots(problem, axis, own) for axis, own in zip(names, points, strict=True)))
    operator = evolution.equation.hamiltonian
    static = operator.frozen(np.eye(len(operator.factors))[0]).only(linear=True)
    potential = np.abs((static - problem.operator("0.5<<Laplacian>>")).matrix().diagonal())
    if potential[outside].max(initial=0) > max(potential.max() / 2, 1e-6):
        return None
    if problem.settings.language == 1:
        problem.report.warn(
            "plane as a pair",
            f"This directory was computed as if {' and '.join(names)} were two electrons. For the spectra of one "
            "electron in a plane, run a copy of its inpc as a new input.",
        )
        return None
    return PlaneSpectrum(evolution, points, outside)


class PlaneSpectrum(OutputHook):
    """A record is flat: for each axis, (value and slope, sides, slots of the other axis)."""

    name = "surface"

    def __init__(self, evolution: Evolution, points: list[list[float]], outside: Array) -> None:
        self._problem = problem = evolution.problem
        self._points, settings = points, problem.settings
        check_free_motion(evolution, outside, points[0][0])
        self._frame = VelocityGauge(evolution, outside, ("<1_d><1>", "<1><1_d>", None))
        self._maps = [self._side_map(axis) for axis in (0, 1)]
        self.linear_map: Sparse = sp.vstack(self._maps, format="csr")
        self._k = momentum_grid(problem) if settings.has(Spectrum) else np.zeros(1)
        peak = np.linalg.norm(self._frame.potential(problem.shared(LaserField).sample_times()), axis=1).max(initial=0)
        fastest = math.sqrt(2) * max(self._k[-1], math.sqrt(2 * default_max_energy(problem)))  # in the grid's corners
        self._top = max(fastest**2 / 2 + fastest * peak, abs(evolution.equation.energy), 1.0)
        self.longest_step = 2 * math.pi / RECORDS_PER_PERIOD / self._top
        store = settings.get(TimePropagation).store
        self.spacing = self.longest_step if store is None else min(self.longest_step, store)
        if settings.has(Spectrum):
            row = settings.get(Spectrum)
            if row.i_surff:
                raise row.error("i_surff", "is not supported in a plane; propagate until the flux has passed")
            if row.radial_points > MAX_POINTS:
                raise row.error("radial_points", f"the limit in a plane is {MAX_POINTS}")
            check_view(problem)
            self._window = flux_window(evolution)

    def _side_map(self, axis: int) -> Sparse:
        sector = self._problem.sector
        values = surface_values(sector, sector.names[axis], self._points[axis])[:, :, 0]
        slots = np.moveaxis(sector.view(np.arange(sector.size)), axis, 0)
        matrix = sp.kron(sp.csr_array(values.reshape(-1, len(slots))), sp.eye_array(slots[0].size), format="csr")
        return sp.csr_array((matrix.data, slots.ravel()[matrix.indices], matrix.indptr), matrix.shape, dtype=complex)

    def measure(self, time: float, state: ComplexArray) -> ComplexArray:
        return np.asarray(self.linear_map @ state)

    def finish(self, directory: RunDirectory, series: Series, state: ComplexArray) -> None:
        directory.store("surface/points", self._points[0])
        if self._problem.settings.has(Spectrum):
            grid = np.linspace(-self._k[-1], self._k[-1], 2 * len(self._k) + 1)
            with directory.report.stage("spectrum"):
                amplitudes = self._amplitudes(grid, series)
            write_plane(directory, self._problem, self._k, grid, amplitudes, state)

    def _amplitudes(self, grid: RealArray, series: Series) -> ComplexArray:
        """b(k_x, k_y) = i ∫ dt exp(iΦ) flux, by panels of a Gauss rule, with the phases counted from the end."""
        window, (x, weights) = self._window, legendre.leggauss(NODES)
        spans = (window.begin, window.fade), (window.fade, window.end)
        edges = np.unique([t for a, b in spans for t in np.linspace(a, b, math.ceil((b - a) * self._top / NODES) + 1)])
        running = legendre.legvander(x, NODES) @ legendre.legint(
            np.linalg.inv(legendre.legvander(x, NODES - 1)), lbnd=1
        )
        along = [_transform(self._problem, axis, self._points[axis], grid) for axis in (0, 1)]
        across = [plane_wave_factors(grid, points)[0] for points in self._points]
        amplitudes, later = np.zeros((len(grid),) * 2, complex), np.zeros(3)
        for start, stop in reversed(list(pairwise(edges))):
            half = (stop - start) / 2
            times = start + half * (x + 1)
            potential = self._frame.potential(times)[:, :2]
            rates = half * np.column_stack([potential, self._frame.energy(times)])
            integrals, later = later + running @ rates, later - weights @ rates
            phases = np.exp(1j * (times[:, None] * grid**2 / 2 - integrals.T[:2, :, None] * grid))
            factors = 1j * half * weights * window.weight(times) * np.exp(1j * integrals[:, 2])
            for axis, records in enumerate(np.split(resampled(series, times), [self._maps[0].shape[0]], axis=1)):
                data = records.reshape(NODES, 2, len(self._points[axis]), -1) @ along[1 - axis]
                data[:, 1] -= 2j * potential[:, axis, None, None] * data[:, 0]
                data = data.reshape(NODES, -1, len(grid)) * (factors[:, None] * phases[1 - axis])[:, None]
                waves = phases[axis][:, None] * across[axis].T
                flux = np.tensordot(waves, data, ((0, 1), (0, 1)))
                amplitudes += flux.T if axis else flux
        return amplitudes


def _transform(problem: Problem, axis: int, points: list[float], grid: RealArray) -> ComplexArray:
    """∫ (2π)^(−1/2) e^(−iky) f(y) dy between the sides, for each function f of the axis; (slots, momenta)."""
    basis = problem.sector.bases(problem.sector.names[axis])[0][0]
    edges = np.unique(np.clip(basis.boundaries, points[1] if len(points) > 1 else -math.inf, points[0]))
    count = basis.size // (len(edges) - 1) + 30
    y, weights = np.hstack([gauss_rule(count + int(grid[-1] * (b - a)), a, b) for a, b in pairwise(edges)])
    return np.asarray(basis.values(y).T @ (weights[:, None] * np.exp(-1j * np.outer(y, grid))) / math.sqrt(2 * math.pi))
