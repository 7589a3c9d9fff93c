"""Reads the gauge and the frame off the operator, so that any spelling, sign or strength of the coupling is right."""

from __future__ import annotations

import math
from abc import abstractmethod

import numpy as np

from trecx.core import Array, Evolution, RealArray
from trecx.plugins.gauges import gauge_radius
from trecx.plugins.gauges.antiderivative import Antiderivative
from trecx.plugins.gauges.directions import directions, model_letter, particle_count, spatial_axes
from trecx.plugins.laser.api import LaserField
from trecx.plugins.tsurff.api import Frame, expand_parts, refuse_complex, restricted


class Gauge(Frame):
    """ψ_velocity in the laboratory = exp(iρ n·K) exp(−iΘ L_y) ψ, with n = r/|r| and ρ = min(|r|, `radius`)."""

    radius = math.inf
    has_length_part = False

    @abstractmethod
    def shift(self, times: RealArray) -> RealArray:
        """K in the laboratory, of shape (times, 3)."""

    def angle(self, times: RealArray) -> RealArray:
        """Θ."""
        return np.zeros(len(times))


class LaserGauge(Gauge):
    """The laser's own A, in length gauge up to `radius`."""

    def __init__(self, evolution: Evolution, radius: float) -> None:
        self.radius, self.has_length_part, self._laser = radius, radius > 0, evolution.problem.shared(LaserField)
        self._kept = np.array([0, 0, 1] if model_letter(spatial_axes(evolution.problem)) else [1, 1, 1])

    def potential(self, times: RealArray) -> RealArray:
        return self._laser(times)[0].T * self._kept

    def shift(self, times: RealArray) -> RealArray:
        return self.potential(times)


class UniformGauge(Gauge):
    """H = H₀ + iB·∇ + G·r − Ω L_y + c. Then Θ = ∫Ω, and in the laboratory K = ∫G and A = B + K.

    `coupling` has the amounts of (B, G, Ω, c) in each part of the operator.
    """

    def __init__(self, evolution: Evolution, coupling: Array) -> None:
        self._operator, self._coupling = evolution.equation.hamiltonian, coupling
        self.has_length_part, self.rotates = bool(coupling[:, 3:6].any()), bool(coupling[:, 6].any())
        self._start_angle, edges = 0.0, _panel_edges(evolution)
        self._turned = Antiderivative(lambda times: self.turning_rate(times)[:, None], edges)
        if self.rotates:  # the frame's z axis points along the field
            laser = evolution.problem.shared(LaserField)
            times = laser.sample_times()
            x, _, z = laser(times)[self.has_length_part]
            self._start_angle = float(np.angle((z + 1j * x) @ np.exp(-1j * self.angle(times))))
        self._shift = Antiderivative(lambda times: self._in_laboratory(times, 3), edges)

    def _amounts(self, times: RealArray) -> RealArray:
        return np.asarray((self._operator.weights(times) @ self._coupling).real)

    def _in_laboratory(self, times: RealArray, first: int) -> RealArray:
        return to_laboratory(self._amounts(times)[:, first : first + 3], self.angle(times))

    def turning_rate(self, times: RealArray) -> RealArray:
        return self._amounts(times)[:, 6]

    def angle(self, times: RealArray) -> RealArray:
        return self._start_angle + self._turned(times)[:, 0]

    def shift(self, times: RealArray) -> RealArray:
        return self._shift(times)

    def potential(self, times: RealArray) -> RealArray:
        return self._in_laboratory(times, 0) + self.shift(times)

    def energy(self, times: RealArray) -> RealArray:
        shift = self.shift(times)
        return self._amounts(times)[:, 7] + (shift * (shift / 2 + self._in_laboratory(times, 0))).sum(1)


def to_laboratory(vectors: RealArray, angles: RealArray) -> RealArray:
    """Turns vectors of shape (times, 3) about y, from z towards x."""
    (x, y, z), cosine, sine = vectors.T, np.cos(angles), np.sin(angles)
    return np.column_stack([cosine * x + sine * z, y, cosine * z - sine * x])


def _panel_edges(evolution: Evolution) -> RealArray:
    grids = [np.linspace(evolution.schedule.begin, evolution.schedule.end, 17)]
    for one in evolution.problem.activities:
        if math.isfinite(length := one.end - one.begin):
            grids.append(np.linspace(one.begin, one.end, min(int(length * one.frequency / 2), 50_000) + 2))
    return np.unique(np.concatenate(grids))


def read_gauge(evolution: Evolution, slots: Array) -> Gauge | None:
    """The gauge that the operator has on these coefficients; None if its dependence on time is of no known form."""
    problem, operator = evolution.problem, evolution.equation.hamiltonian
    if (radius := gauge_radius(problem.settings)) is not None:
        lead = "<1>" * (len(problem.sector.names) - len(spatial_axes(problem)))
        rest = operator + -1 * problem.operator(f"{lead}<<MixedGaugeDipole:Rg={radius}>>")
        is_mixed = expand_parts(rest, [], slots) is not None
        return LaserGauge(evolution, radius) if is_mixed else None
    texts: dict[int, str] = {}
    for name, direction in directions(problem).items():
        texts |= {"XYZ".index(name): f"i{direction.gradient}", 3 + "XYZ".index(name): direction.position}
    if sorted(problem.sector.names) == ["Eta", "Phi", "Rn"]:
        texts[6] = "-<<AngularMomentumY>>"
    shapes = [problem.operator(text) for text in texts.values()]
    shapes.append(particle_count(spatial_axes(problem)) * problem.discretization.overlap_operator())
    amounts = expand_parts(operator, [restricted(shape.matrix(), slots) for shape in shapes], slots)
    if amounts is None:
        return None
    coupling = np.zeros((len(amounts), 8), complex)
    coupling[:, [*texts, 7]] = amounts
    refuse_complex(evolution, coupling)
    return UniformGauge(evolution, coupling)
