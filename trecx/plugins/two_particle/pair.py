"""Splits the space of two particles, and an operator on it, into those of the single particles."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import scipy.sparse as sp

from trecx.core import (
    Array,
    AxisBasis,
    Discretization,
    IntArray,
    OperatorFloor,
    OperatorTree,
    Problem,
    ProductFloor,
    Products,
    Sector,
    Sparse,
    TimeFactor,
    coordinate_of,
)

WeightedFloor = tuple[TimeFactor, complex, OperatorFloor]  # one of OperatorTree.terms()


class _Subspace(Discretization):
    def __init__(self, problem: Problem, sector: Sector) -> None:
        self.problem, self.index, self.sector, self.size = problem, sector.index, sector, sector.size
        self._own_products = {unscaled: Products(problem, sector, unscaled) for unscaled in (False, True)}

    def products(self, unscaled: bool = False) -> Products:
        return self._own_products[unscaled]


class Particle(Problem):
    """The problem on the axes of one particle. `channel` has its channel in each channel of the pair."""

    def __init__(self, whole: Problem, names: Sequence[str]) -> None:
        super().__init__(whole.settings, whole.report)
        self._whole, sector = whole, whole.sector
        axes = [axis for axis in sector.axes if axis.name in names]
        (self.axis,) = (name for name in names if name in sector.floor_axes)
        index = sector.index / [name for name in sector.names if name not in names]
        self.discretization = _Subspace(self, Sector(axes, index))
        self.paths = [tuple(node.position for node in path) for path in index.paths()]
        number = {tuple(leaf.labels.values()): at for at, leaf in enumerate(index.leaves())}
        levels = self.sector.channel_axes
        self.channel: IntArray = np.array([number[tuple(leaf.labels[n] for n in levels)] for leaf in sector.channels])

    @property
    def basis(self) -> AxisBasis:
        """The functions on the particle's floor axis."""
        return self.sector.bases(self.axis)[0][0]


@dataclass(frozen=True)
class Parts:
    """An operator as own[0] ⊗ 1 + 1 ⊗ own[1] + coupling."""

    own: tuple[OperatorTree, OperatorTree]
    coupling: list[WeightedFloor]


class Pair:
    """Get it with `problem.shared(find_pair)`. The particles are in the order of the floor axes.

    An exact stepper knows no limit of its own, so whoever needs states at close times lowers `longest_step`.
    """

    longest_step = np.inf

    def __init__(self, problem: Problem, groups: Sequence[Sequence[str]]) -> None:
        self._problem, self.sector = problem, problem.sector
        self.particles = Particle(problem, groups[0]), Particle(problem, groups[1])

    @property
    def has_common_floor(self) -> bool:
        """Whether all channels have the same radial functions, which `split` relies on."""
        return all(len(self.sector.bases(axis)[0]) == 1 for axis in self.sector.floor_axes)

    @cached_property
    def mirror(self) -> IntArray | None:
        """For each channel the one with the particles exchanged; None if their bases differ."""
        first, second = self.particles
        if not (_alike(first.sector, second.sector) and first.paths == second.paths):
            return None
        number = {key: at for at, key in enumerate(zip(first.channel, second.channel, strict=True))}
        found = [number.get((b, a), -1) for a, b in number]
        return None if -1 in found else np.array(found)

    def exchanged(self, x: Array) -> Array:
        """The state with the two particles exchanged."""
        assert self.mirror is not None
        if in_pieces := getattr(x, "exchanged", None):
            return cast(Array, in_pieces(self.mirror))
        return np.take(self.sector.view(x), self.mirror, 2).transpose(1, 0, 2).ravel()

    def is_symmetric(self, operator: OperatorTree, times: Sequence[float] | Array = (0.0,)) -> bool:
        """Whether the operator commutes with exchange at these times."""
        if self.mirror is None:
            return False
        if spreading := self._problem.spreading:
            x = spreading.noise()
        else:
            x = np.random.default_rng(0).standard_normal(self.sector.size) * self.sector.occupied.ravel() + 0j
        x += self.exchanged(x)
        images = (operator(x, time) for time in times)
        return all(np.linalg.norm(y - self.exchanged(y)) <= 1e-11 * np.linalg.norm(y) for y in images)

    def split(self, operator: OperatorTree) -> Parts:
        """The terms of an operator, sorted into those of either particle alone and those that couple them."""
        own: tuple[list[WeightedFloor], list[WeightedFloor]] = [], []
        coupling = []
        for factor, weight, floor in operator.terms():
            products = floor.as_products() or ()  # at most one, since a tree takes sums of them apart
            alone = {side: found for one in products for side in (0, 1) if (found := self._alone(one, side))}
            for side, found in alone.items():  # a constant belongs to both
                own[side].append((factor, weight / len(alone), found))
            if not alone:
                coupling.append((factor, weight, floor))
        first, second = (OperatorTree.from_terms(self.particles[side].size, own[side]) for side in (0, 1))
        return Parts((first, second), coupling)

    def on_first(self, operator: OperatorTree) -> OperatorTree:
        """The operator with the first particle's own terms doubled, and those of the second left out."""
        terms = []
        for factor, weight, floor in operator.terms():
            sides = [side for one in floor.as_products() or () for side in (0, 1) if self._alone(one, side)]
            if sides != [1]:
                terms.append((factor, 2 * weight if sides == [0] else weight, floor))
        return OperatorTree.from_terms(operator.size, terms)

    def _alone(self, floor: ProductFloor, side: int) -> ProductFloor | None:
        """The floor as one of this particle, if it leaves the other untouched."""
        if not _is_identity(floor.factors[1 - side]):
            return None
        diagonal = None
        if floor.diagonal is not None:
            table = np.moveaxis(np.broadcast_to(floor.diagonal, self.sector.shape[:2]), side, 0)
            if (table != table[:, :1]).any():
                return None
            diagonal = table[:, 0]
        particle, spectator = self.particles[side], self.particles[1 - side].channel
        entries, count = floor.channel.tocoo(), particle.sector.shape[-1]
        matrix = np.zeros((count, count), complex)
        matrix[particle.channel[entries.row], particle.channel[entries.col]] = entries.data
        own, other = (sp.csr_array((np.ones(len(c)), (np.arange(len(c)), c))) for c in (particle.channel, spectator))
        expanded = (own @ sp.csr_array(matrix) @ own.T).multiply(other @ other.T)
        if abs(expanded - floor.channel).max() > 1e-11 * np.abs(matrix).max():
            return None
        return ProductFloor(particle.sector, sp.csr_array(matrix), [floor.factors[side]], diagonal)


def _is_identity(matrix: Sparse | None) -> bool:
    return matrix is None or bool(abs(matrix - sp.eye_array(matrix.shape[0])).max() < 1e-12)


def _alike(first: Sector, second: Sector) -> bool:
    if first.shape != second.shape or len(first.names) != len(second.names):
        return False
    for axes in zip(first.channel_axes + first.floor_axes, second.channel_axes + second.floor_axes, strict=True):
        ours, theirs = first.bases(axes[0])[0], second.bases(axes[1])[0]
        if [basis.labels for basis in ours] != [basis.labels for basis in theirs]:
            return False
        points = ours[0].quadrature()[0][:40]
        for one, other in zip(ours, theirs, strict=True):
            same_values = np.allclose(one.values(points), other.values(points))
            if not (same_values and abs(one.matrix(np.square) - other.matrix(np.square)).max() < 1e-9):
                return False
    return True


def number_of(axis: str) -> str:
    """'Rn1' gives '1'."""
    return axis.removeprefix(coordinate_of(axis))


def find_pair(problem: Problem) -> Pair | None:
    """Two lone floor axes are a pair, and so are two sets of axes that carry the numbers of two floor axes."""
    sector, discretization = problem.sector, problem.discretization
    if len(sector.floor_axes) != 2 or not discretization.is_one_sector:
        return None
    if not sector.channel_axes:
        return Pair(problem, [[axis] for axis in sector.floor_axes])
    first, second = (
        [name for name in sector.names if number_of(name) == number_of(axis)] for axis in sector.floor_axes
    )
    return Pair(problem, [first, second]) if sorted(first + second) == sorted(sector.names) else None
