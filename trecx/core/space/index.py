"""The tree of basis functions, and its flat form: dense arrays with the channel index fastest."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from trecx.core.arrays import Array, ComplexArray, IntArray
from trecx.core.errors import InputError, located, unknown
from trecx.core.language.builtin import BasisConstraint
from trecx.core.language.settings import Settings
from trecx.core.machine import available_memory
from trecx.core.space.axes import Axis, split_name
from trecx.core.space.axis_basis import AxisBasis
from trecx.core.space.basis import IndexConstraint
from trecx.core.tree import Tree

MAX_CHANNELS = 100_000
BYTES_PER_COEFFICIENT = 16 * 16  # the working vectors of a stepper with step control
BYTES_PER_BLOCK_ENTRY = 200  # while the matrices of a few factors are assembled
_Functions = dict[str, tuple[AxisBasis, int]]


class Index(Tree):
    """A node holds a `basis`, and one child for each of its functions that the constraints keep.

    `position` is the number of the parent's function, `labels` are the quantum numbers down to here. A leaf is a
    channel, and holds the bases of the `floor` axes under it.
    """

    def __init__(
        self,
        basis: AxisBasis | None = None,
        children: Iterable[Index] = (),
        position: int = 0,
        labels: Mapping[str, int] | None = None,
        floor: Sequence[AxisBasis] = (),
    ) -> None:
        super().__init__(children)
        self.basis, self.position, self.labels, self.floor = basis, position, dict(labels or {}), tuple(floor)

    def __repr__(self) -> str:
        return f"<Index on {'.'.join(self.axes)} with {len(list(self.leaves()))} channels>"

    @property
    def axes(self) -> tuple[str, ...]:
        """The names of the levels from here down, then those of the floor."""
        return tuple(_functions(next(self.paths())))

    def find(self, axis: str) -> list[Index]:
        """The nodes that hold a basis on this axis."""
        if axis not in self.axes:
            raise unknown("axis", axis, self.axes)
        return [node for node in self.walk() if any(one and one.name == axis for one in (node.basis, *node.floor))]

    def permuted(self, axes: Sequence[str]) -> Index:
        """The same functions with the axes in this order. Floor axes stay below all others."""
        if sorted(axes) != sorted(self.axes):
            raise InputError(f"a permutation must name each of the axes {', '.join(self.axes)} once")
        return _regrown([_functions(path) for path in self.paths()], axes)

    def __truediv__(self, other: Index | Sequence[str]) -> Index:
        """The quotient: the tree without the axes of `other`, such as one particle's factor of a pair."""
        removed = other.axes if isinstance(other, Index) else [other] if isinstance(other, str) else other
        for axis in set(removed) - set(self.axes):
            raise unknown("axis", axis, self.axes)
        return _regrown([_functions(path) for path in self.paths()], [a for a in self.axes if a not in removed])

    def __sub__(self, other: Index) -> Index:
        """The channels whose quantum numbers `other` lacks, such as those that a constraint removes."""
        if not isinstance(other, Index) or sorted(self.axes) != sorted(other.axes):
            raise InputError(f"a difference needs the axes {', '.join(self.axes)} in both trees")
        taken = {frozenset(leaf.labels.items()) for leaf in other.leaves()}
        if not (left := [path for path in self.paths() if frozenset(path[-1].labels.items()) not in taken]):
            raise InputError("the difference is empty: the second tree has all channels of the first")
        return _regrown([_functions(path) for path in left], self.axes)


def _functions(path: Sequence[Index]) -> _Functions:
    """By axis, the basis along a path and the position taken in it (0 on the floor)."""
    levels = {node.basis.name: (node.basis, child.position) for node, child in pairwise(path) if node.basis}
    return levels | {basis.name: (basis, 0) for basis in path[-1].floor}


def _regrown(channels: Sequence[_Functions], axes: Sequence[str]) -> Index:
    """The tree of these channels on these axes."""
    floor = [axis for axis in axes if channels[0][axis][0].coordinate.floor]
    levels = [axis for axis in axes if axis not in floor]

    def basis_of(below: Sequence[_Functions], axis: str) -> AxisBasis:
        if len({channel[axis][0] for channel in below}) > 1:
            raise InputError(f"the tree is ambiguous: the functions of {axis} depend on an axis that is not above it")
        return below[0][axis][0]

    def node(below: Sequence[_Functions], position: int, labels: dict[str, int]) -> Index:
        if len(labels) == len(levels):
            return Index(None, (), position, labels, [basis_of(below, axis) for axis in floor])
        axis = levels[len(labels)]
        basis, groups = basis_of(below, axis), groupby(sorted(below, key=lambda c: c[axis][1]), lambda c: c[axis][1])
        children = [node(list(group), at, labels | {axis: basis.labels[at]}) for at, group in groups]
        return Index(basis, children, position, labels)

    return node(channels, 0, {})


class Sector:
    """The part of a coefficient vector under one branch, an array of `shape` (floor axes..., channels).

    Where a floor basis is smaller in some channels, its first slots there are padding and stay zero.
    """

    def __init__(self, axes: Sequence[Axis], index: Index, offset: int = 0) -> None:
        self.axes, self.index, self.offset = tuple(axes), index, offset
        self.names = tuple(axis.name for axis in axes)
        self.floor_axes = tuple(axis.name for axis in axes if axis.coordinate.floor)
        self.channel_axes = tuple(axis.name for axis in axes if not axis.coordinate.floor)
        self.channels = tuple(index.leaves())
        sizes = (max(channel.floor[level].size for channel in self.channels) for level in range(len(self.floor_axes)))
        self.shape = (*sizes, len(self.channels))
        self.size = math.prod(self.shape)

    def view(self, data: Array) -> Array:
        """This sector's part of a vector, as a view of shape (floor axes..., channels)."""
        return data[self.offset : self.offset + self.size].reshape(self.shape)

    def moved(self, offset: int) -> Sector:
        """The same array at another place in the vector."""
        other = copy.copy(self)
        other.offset = offset
        return other

    def resized(self, dimension: int, count: int) -> Sector:
        """The layout of a part of the array, for operators on that part. Only its `shape` and `size` differ."""
        part, shape = copy.copy(self), list(self.shape)
        shape[dimension] = count
        part.shape, part.size = tuple(shape), math.prod(shape)
        return part

    def labels(self, axis: str) -> IntArray:
        """The quantum number of each channel on one axis."""
        return np.array([channel.labels[axis] for channel in self.channels])

    def bases(self, axis: str) -> tuple[list[AxisBasis], IntArray]:
        """The different bases on an axis, and which of them each channel has."""
        each = [channel[axis][0] for channel in self._paths]
        distinct = {basis: number for number, basis in enumerate(dict.fromkeys(each))}
        return list(distinct), np.array([distinct[basis] for basis in each])

    def positions(self, axis: str) -> IntArray:
        """The number of each channel's function within its basis on a channel axis."""
        return np.array([channel[axis][1] for channel in self._paths])

    def padding(self, basis: AxisBasis) -> int:
        """The number of slots on its floor axis that this basis leaves unused."""
        return self.shape[self.floor_axes.index(basis.name)] - basis.size

    @cached_property
    def occupied(self) -> Array:
        """False for the slots that are padding."""
        mask = np.ones(self.shape, bool)
        for number, channel in enumerate(self.channels):
            for level, basis in enumerate(channel.floor):
                np.moveaxis(mask[..., number], level, 0)[: self.padding(basis)] = False
        return mask

    @cached_property
    def _paths(self) -> list[_Functions]:
        return [_functions(path) for path in self.index.paths()]


class Coefficients:
    """A state: one flat complex vector `data`, and the sector of it that lives on the coordinate axes."""

    def __init__(self, sector: Sector, data: ComplexArray) -> None:
        self.sector, self.data = sector, data

    @property
    def array(self) -> ComplexArray:
        """A view of shape (floor axes..., channels)."""
        return self.sector.view(self.data)


def read_constraints(axes: Sequence[Axis], settings: Settings) -> list[IndexConstraint]:
    constraints, names = [], [axis.name for axis in axes if not axis.coordinate.floor]
    for row in settings.rows(BasisConstraint):
        with located(row.where()):
            kind, argument, _ = split_name(row.kind)
            given = tuple(row.axes.split(".")) if row.axes else ()
            constraint = settings.registry.get("constraint", kind)(argument, given, settings)
            for name in constraint.axes:
                if name not in names:
                    raise unknown(f"axis for the constraint {kind}", name, names)
        constraints.append(constraint)
    return constraints


def build_index(axes: Sequence[Axis], constraints: Sequence[IndexConstraint] = (), nodes: int = 1) -> Index:
    levels = [axis for axis in axes if not axis.coordinate.floor]
    floor = [axis for axis in axes if axis.coordinate.floor]
    per_channel = math.prod(axis.nominal_size for axis in floor)
    memory = available_memory() * (nodes if len(floor) > 1 else 1)  # only such states are kept in pieces
    in_blocks = BYTES_PER_BLOCK_ENTRY * sum(
        request.elements * request.order**2 for axis in floor for request in axis._requests
    )
    # Only constraints can cut the count of channels by more than the triangle l >= |m| does.
    least = 1 if constraints else max(1, math.prod(axis.nominal_size for axis in levels) // 2 ** len(levels))
    count = 0

    def check(channels: int) -> None:
        if channels > MAX_CHANNELS or channels * per_channel * BYTES_PER_COEFFICIENT + in_blocks > memory:
            raise InputError(
                f"the basis has at least {channels} channels of {per_channel} coefficients, beyond the limit of "
                f"{MAX_CHANNELS} channels and this machine's {memory / 1e9:.0f} GB of memory; make the axes smaller",
                axes[0].rows[0].where(),
            )

    def node(depth: int, position: int, labels: dict[str, int]) -> Index | None:
        nonlocal count
        if depth == len(levels):
            count += 1
            check(count)
            bases = [axis.basis(labels) for axis in floor]
            return Index(None, (), position, labels, bases) if all(basis.size for basis in bases) else None
        axis = levels[depth]
        basis = axis.basis(labels)
        due = [rule for rule in constraints if axis.name in rule.axes and {*rule.axes} <= {*labels, axis.name}]
        children = []
        for number, label in enumerate(basis.labels):
            below = labels | {axis.name: label}
            kept = all(rule.keeps(*(below[name] for name in rule.axes)) for rule in due)
            if kept and (child := node(depth + 1, number, below)):
                children.append(child)
        return Index(basis, children, position, labels) if children else None

    check(least)
    root = node(0, 0, {})
    if root is None:
        raise InputError("the basis is empty: raise the orders, or relax the constraints", axes[0].rows[0].where())
    return root
