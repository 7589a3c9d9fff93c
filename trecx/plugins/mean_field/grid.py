"""The points on which products of wave functions are formed: the DVR nodes, times a grid on the angles."""

from __future__ import annotations

from functools import reduce

import numpy as np
from scipy.special import roots_legendre

from trecx.core import Array, AxisBasis, ComplexArray, InputError, Problem, RealArray, coordinate_of


class Grid:
    """Amplitudes are Ψ·√volume, of shape (nodes, Vec components, angles). Only unscaled nodes take part."""

    def __init__(self, problem: Problem) -> None:
        sector = self.sector = problem.sector
        space, probe = problem.discretization, np.ones(problem.size, complex)
        if not space.is_one_sector or not np.array_equal(space.on_axes(probe).data, probe):
            raise InputError("mean fields are not available in hybrid bases and parabolic coordinates")
        axes = sector.channel_axes
        self.discrete = axes[0] if axes and coordinate_of(axes[0]) in ("Vec", "Channel") else None
        self.angular = axes[bool(self.discrete) :]
        if self.angular not in ((), ("Phi",), ("Phi", "Eta")) or not sector.floor_axes:
            raise InputError("mean fields need the axes of one particle, with at most one Vec axis before them")
        self.components = len(set(sector.labels(self.discrete))) if self.discrete else 1
        self.shape = (sector.size // sector.shape[-1], self.components, sector.shape[-1] // self.components)
        self.bases = [self._dvr(axis) for axis in sector.floor_axes]
        nodes, volumes, inside = zip(*map(self._floor_rule, self.bases), strict=True)
        self.inside = np.flatnonzero(reduce(np.multiply.outer, inside))
        self.nodes = np.array([grid.ravel()[self.inside] for grid in np.meshgrid(*nodes, indexing="ij")]).T
        self.angles, weights = self._angular_rule()
        self.volumes = np.outer(reduce(np.multiply.outer, volumes).ravel()[self.inside], weights)
        self.harmonics = np.sqrt(weights) * np.ones((self.shape[2], 1), complex)
        for axis, points in self.angles.items():
            (bases, variants), positions = sector.bases(axis), sector.positions(axis)
            tables = [basis.values(points) for basis in bases]
            self.harmonics *= [tables[variants[channel]][:, positions[channel]] for channel in range(self.shape[2])]
        self._back = self.harmonics.conj().T

    def amplitudes(self, x: ComplexArray) -> ComplexArray:
        return _times(x.reshape(self.shape)[self.inside], self.harmonics)

    def coefficients(self, amplitudes: Array) -> ComplexArray:
        """The projection on the channels, still on the unscaled nodes only."""
        return _times(amplitudes, self._back)

    def _dvr(self, axis: str) -> AxisBasis:
        basis, *others = self.sector.bases(axis)[0]
        if others or basis.nodes is None:
            raise InputError(f"mean fields need polynomial or polExp on {axis}, without RpowL or exactIntegral")
        return basis

    def _floor_rule(self, basis: AxisBasis) -> tuple[RealArray, RealArray, Array]:
        nodes = basis.nodes
        assert nodes is not None
        volumes = np.abs(basis.values(nodes).diagonal()) ** -2
        is_radius = basis.name == "Rn" and "Eta" in self.angular
        inside = (nodes > basis.unscaled[0] + 1e-9) & (nodes < basis.unscaled[1] - 1e-9)
        return nodes, volumes * nodes**2 if is_radius else volumes, inside

    def _angular_rule(self) -> tuple[dict[str, RealArray], RealArray]:
        """Exact for a product of four functions of the basis."""
        rules = {}
        for axis in self.angular:
            count = 2 * int(np.abs(self.sector.labels(axis)).max()) + 1
            if axis == "Eta":
                rules[axis] = roots_legendre(count)
                continue
            basis = self.sector.bases(axis)[0][0]
            is_uniform = basis.size == 1 and np.ptp(np.abs(basis.values([0.0, 0.1, 0.37]))) < 1e-12
            count, length = 1 if is_uniform else 2 * count - 1, np.ptp(basis.boundaries)
            rules[axis] = basis.boundaries[0] + length * np.arange(count) / count, np.full(count, length / count)
        grids = np.meshgrid(*(points for points, _ in rules.values()), indexing="ij")
        weights = reduce(np.multiply.outer, (weights for _, weights in rules.values()), np.ones(1)).ravel()
        return {axis: grid.ravel() for axis, grid in zip(rules, grids, strict=True)}, weights


def _times(array: Array, matrix: ComplexArray) -> ComplexArray:
    if matrix.size == 1:
        return array * matrix
    return (array.reshape(-1, len(matrix)) @ matrix).reshape(*array.shape[:-1], -1)
