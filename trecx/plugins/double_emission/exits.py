"""The surface through which one of the two electrons leaves, and the Volkov waves outside it.

The flux into the wave k is exp(ik²t/2) · phase(t) · Σ table · (ψ, ψ′ − 2i (A·n) ψ), summed over sides and channels.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import roots_legendre

from trecx.core import ComplexArray, Equation, Evolution, IntArray, OperatorTree, RealArray, Schedule, coordinate_of
from trecx.plugins.tsurff.api import (
    SIGNS,
    VelocityGauge,
    Waves,
    add_field_term,
    check_free_motion,
    final_l_max,
    outside_slots,
    plane_wave_factors,
    spherical_wave_factors,
    surface_points,
    surface_values,
)
from trecx.plugins.two_particle.api import Particle


@dataclass(frozen=True)
class DirectionGroup:
    """Directions of emission that are fed by the same `channels`, with the `weights` of an integral over them.

    `table` has shape (directions, momenta, 2 · sides · channels). `to_waves` leads to the `rows` of the final waves.
    """

    directions: RealArray
    weights: RealArray
    channels: IntArray
    table: ComplexArray
    to_waves: ComplexArray
    rows: slice


@dataclass(frozen=True)
class Outside:
    """The free motion on a grid of times: A, α = ∫A dt, and the phase from terms such as A²/2.

    The final `waves` are None on a line, where +k and −k take their place.
    """

    k: RealArray
    potential: RealArray
    excursion: RealArray
    extra_phase: RealArray
    waves: Waves | None
    groups: list[DirectionGroup]

    def phases(self, directions: RealArray, times: slice) -> ComplexArray:
        """exp(−ik·α), of shape (times, directions, momenta)."""
        shifts, extra = self.excursion[times] @ directions.T, self.extra_phase[times]
        if not (shifts.any() or extra.any()):
            return np.ones((*shifts.shape, 1), complex)
        return np.exp(1j * (extra[:, None, None] - shifts[..., None] * self.k))


def is_supported(particle: Particle) -> bool:
    return sorted(map(coordinate_of, particle.sector.names)) in (["X"], ["Y"], ["Z"], ["Eta", "Phi", "Rn"])


class Exit:
    """`trace` (2, sides, slots) gives value and slope on the surface from the coefficients along the axis."""

    def __init__(self, particle: Particle, hamiltonian: OperatorTree, schedule: Schedule) -> None:
        self.particle, sector, axis = particle, particle.sector, particle.axis
        self.points = surface_points(particle, axis)
        self.signs = SIGNS[: len(self.points)]
        self.outside = outside_slots(particle, axis, self.points)
        alone = self._alone = Evolution(Equation(particle, hamiltonian), schedule, np.zeros(particle.size, complex))
        self.trace = surface_values(sector, axis, self.points)[:, :, 0]
        self.waves: Waves | None = None
        self._normal = np.array([0, 0, 1], complex).reshape(3, 1, 1)
        gradients: list[str | None] = [None, None, "<1_d>"]
        if sector.channel_axes:
            phi, eta = sector.channel_axes
            self.waves = Waves([*sector.labels(phi), *-sector.labels(phi)], int(sector.labels(eta).max()))
            self._to_waves = self.waves.from_channels(sector, phi, eta).toarray()
            self._normal = np.array([self._to_waves.conj().T @ (n @ self._to_waves) for n in self.waves.unit_vector])
            gradients = [f"<<D/D{name}>>" for name in "XYZ"]
        self.frame = VelocityGauge(alone, self.outside, gradients)

    def check_free_motion(self) -> None:
        """Warns of a potential of this electron's own outside the surface."""
        check_free_motion(self._alone, self.outside, self.points[0])

    def in_waves(self, data: ComplexArray) -> ComplexArray:
        """From (n, value and slope, sides, channels), or that made flat, to the columns of an `Outflow`."""
        if self.waves:
            data = data.reshape(-1, self._to_waves.shape[1]) @ self._to_waves.T
            return data.reshape(-1, 2 * self.waves.size)
        return data.reshape(len(data), -1)

    def covariant(self, potential: RealArray, channels: IntArray, data: ComplexArray) -> ComplexArray:
        """From data (times, 2, sides, channels, n) to (times, columns of a group's table, n). It overwrites them."""
        normal = self._normal[:, channels][:, :, channels]
        add_field_term(data[:, 1], data[:, 0], potential.T[..., None, None, None], normal)
        return data.reshape(len(data), -1, data.shape[-1])

    def free_motion(self, k: RealArray, times: RealArray) -> Outside:
        x, weights = roots_legendre(4)
        halves = np.diff(times)[:, None] / 2
        nodes = (times[:-1, None] + halves * (x + 1)).ravel()
        rates = np.column_stack([self.frame.potential(nodes), self.frame.energy(nodes)]).reshape(-1, len(x), 4)
        # Counted from the end, so that b belongs to the plane waves after the pulse.
        integrals = np.pad(-np.cumsum((weights @ rates * halves)[::-1], 0)[::-1], ((0, 1), (0, 0)))
        excursion = integrals[:, :3]
        waves, groups = self._on_sphere(k, excursion) if self.waves else (None, [self._on_line(k)])
        return Outside(k, self.frame.potential(times), excursion, integrals[:, 3], waves, groups)

    def _on_line(self, k: RealArray) -> DirectionGroup:
        directions, table = np.outer(SIGNS, [0, 0, 1]), plane_wave_factors(k, self.points)
        return DirectionGroup(directions, np.ones(2), np.zeros(1, int), table, np.eye(2, dtype=complex), slice(0, 2))

    def _on_sphere(self, k: RealArray, excursion: RealArray) -> tuple[Waves, list[DirectionGroup]]:
        waves = self.waves
        assert waves
        l_max = final_l_max(waves.l_max, k, excursion)
        eta, weights = roots_legendre(l_max + 1)
        radial = spherical_wave_factors(k, self.points[0], waves.l).transpose(2, 0, 1)

        def fed(harmonics: ComplexArray | RealArray, rows: slice) -> tuple[IntArray, ComplexArray]:
            channels = np.flatnonzero(self._to_waves[rows].any(0))
            table = (harmonics[:, None, None, rows] * radial[..., rows]) @ self._to_waves[rows][:, channels]
            return channels, table.reshape(len(harmonics), len(k), -1)

        if not excursion[:, :2].any():  # about an axis of symmetry each m goes its own way
            final, directions = Waves(waves.orders, l_max), np.outer(eta, [0, 0, 1])
            polar, weighted = waves.polar(eta), final.polar(eta).T * weights + 0j
            groups = (
                DirectionGroup(directions, weights, *fed(polar, waves.rows[m]), weighted[r], r)
                for m, r in final.rows.items()
            )
            return final, [group for group in groups if len(group.channels)]
        final, phi = Waves(range(-l_max, l_max + 1), l_max), np.linspace(0, 2 * np.pi, 2 * l_max + 1, endpoint=False)
        sine, weights = np.sqrt(1 - eta**2), np.repeat(weights, len(phi)) * 2 * np.pi / len(phi)
        grid = np.broadcast_arrays(np.outer(sine, np.cos(phi)), np.outer(sine, np.sin(phi)), eta[:, None])
        ours, theirs = (
            one.on_grid(np.eye(one.size, dtype=complex), eta, phi).reshape(one.size, -1) for one in (waves, final)
        )
        directions, everything = np.stack(grid, -1).reshape(-1, 3), slice(0, final.size)
        return final, [
            DirectionGroup(directions, weights, *fed(ours.T, slice(None)), theirs.conj() * weights, everything)
        ]
