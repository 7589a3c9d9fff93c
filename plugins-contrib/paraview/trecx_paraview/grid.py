"""A grid in space that follows the axes, and |Ψ|² on it."""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray, GridMap, InputError, Problem, RealArray, coordinate_of
from trecx_paraview import ParaView

MAX_POINTS = 10_000_000
_GAP = 0.01  # from the poles and the origin, since ParaView has no gradient where grid points coincide
_POLAR = ("Phi", "Eta", "Rn")


class SpaceGrid:
    """`positions` has one dimension for each axis in space, then (x, y, z). Discrete axes are summed over."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._row, sector = problem, problem.settings.get(ParaView), problem.sector
        discrete = [name for name in sector.channel_axes if coordinate_of(name) not in ("Phi", "Eta")]
        names = [name for name in sector.names if name not in discrete]
        is_polar = sorted(names) == sorted(_POLAR)
        if not (is_polar or (1 <= len(names) <= 3 and all(name[0] in "XYZ" for name in names))):
            message = f"ParaView shows Phi, Eta, Rn or up to three Cartesian axes, not {', '.join(sector.names)}"
            raise InputError(message, self._row.where())
        if self._row.points ** len(names) > MAX_POINTS:
            raise self._row.error("points", f"gives more than {MAX_POINTS} points in {len(names)} dimensions")
        points = {name: self._points(name) for name in names}
        self._map, self._summed = GridMap(sector, points), tuple(map(sector.names.index, discrete))
        mesh = dict(zip(names, np.meshgrid(*points.values(), indexing="ij"), strict=True))
        if is_polar:
            phi, eta, r = (mesh[name] for name in _POLAR)
            across = r * np.sqrt(1 - eta**2)
            self.positions = np.stack([across * np.cos(phi), across * np.sin(phi), r * eta], -1)
        else:
            self.positions = np.zeros((*mesh[names[0]].shape, 3))
            own = ["XYZ".index(name[0]) for name in names]
            self.positions[..., own if len(set(own)) == len(own) else range(len(own))] = np.stack([*mesh.values()], -1)
        self._weight = mesh["Rn"] ** -2 if is_polar else 1.0  # Rn represents r·ψ

    def density(self, state: ComplexArray) -> RealArray:
        values = self._map(self._problem.discretization.on_axes(state).array)
        return self._weight * (np.abs(values) ** 2).sum(self._summed)

    def _points(self, axis: str) -> RealArray:
        count, basis = self._row.points, self._problem.sector.bases(axis)[0][0]
        if axis == "Phi":
            return np.linspace(0, 2 * np.pi, count)
        if axis == "Eta":
            return np.cos(np.linspace(_GAP, np.pi - _GAP, count))
        reach = self._row.extent or np.inf
        lower = max(basis.boundaries[0], basis.unscaled[0], -reach)
        upper = min(basis.boundaries[-1], basis.unscaled[1], reach)
        if not 0 < upper - lower < np.inf:
            raise self._row.error("extent", f"must cut a finite piece out of the axis {axis}")
        return np.linspace(max(lower, _GAP) if axis == "Rn" else lower, upper, count)
