"""Splits the rows of `Axis` into subsets, and operator terms into their blocks."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from trecx.core import (
    Array,
    AxisRow,
    ComplexArray,
    Discretization,
    InputError,
    OperatorTree,
    Problem,
    Term,
    located,
    read_axes,
    split_top_level,
)
from trecx.plugins.hybrid import Subset
from trecx.plugins.vec.api import discrete_matrix

if TYPE_CHECKING:
    from trecx.plugins.hybrid.cut import Cut  # loads numba

ORTHOGONAL_NAMES = {"Subspace", "Complement"}  # two subsets of these names are kept orthogonal


@dataclass(frozen=True)
class Part:
    """A subset. `number` is its index in a block factor."""

    name: str
    number: int
    rows: Sequence[AxisRow]


class Hybrid(Discretization, ABC):
    """The `main` subset is the sector; the `others` have one axis each, whose name is of the kind "hybrid axis"."""

    def __init__(self, problem: Problem, main: Part, others: Sequence[Part]) -> None:
        super().__init__(problem, read_axes(main.rows, problem.settings))
        self.main, self.others = main, tuple(others)

    @property
    def orbitals(self) -> tuple[ComplexArray, ComplexArray] | None:
        """If there are any, their kets as columns and their duals as rows."""
        return None

    @abstractmethod
    def cut(self, operator: OperatorTree, energy: float) -> Cut:
        """The projector that removes the main subset's states above `energy`, and none of the other functions."""

    def by_blocks(self, terms: Sequence[Term]) -> list[tuple[Array, list[Term]]]:
        """Each matrix on the subsets, with the terms that it multiplies. A term without one acts in all blocks."""
        names = [part.name for part in sorted([self.main, *self.others], key=lambda part: part.number)]
        return by_blocks(self, terms, names, "allOnes")


def by_blocks(
    space: Discretization, terms: Sequence[Term], names: Sequence[str], default: str
) -> list[tuple[Array, list[Term]]]:
    """The terms by their leading matrix on the subsets of these `names`, which is <`default`> if they have none."""
    groups: dict[str, list[Term]] = {}
    for term in terms:
        first, *rest = term.factors
        if first.kind == "axis" and (any(one.kind != "axis" for one in rest) or len(rest) >= len(space.sector.names)):
            groups.setdefault(first.text or default, []).append(replace(term, factors=tuple(rest)))
        else:
            groups.setdefault(default, []).append(term)
    found = []
    for text, group in groups.items():
        try:
            found.append((discrete_matrix(text, len(names), space.problem.settings), group))
        except InputError as error:
            error.message = f"in <{text}> on the subsets {', '.join(names)}: {error.message}"
            raise
    return found


def is_uniform(blocks: Array) -> bool:
    """Whether all entries of a matrix are equal."""
    return bool(np.all(blocks == blocks[0, 0]))


def _parts(problem: Problem) -> list[Part]:
    groups: dict[str, list[AxisRow]] = {}
    previous = None
    for label, row in zip(problem.settings.rows(Subset), problem.settings.rows(AxisRow), strict=True):
        name = label.subset or previous
        if name is None:
            raise label.error("subset", "is missing in the first row")
        if name != previous and name in groups:
            raise label.error("subset", f"the rows of {name} must follow each other")
        if name != previous and row.name is None:
            raise row.error("name", f"is missing in the first row of the subset {name}")
        groups.setdefault(name, []).append(row)
        previous = name
    return [Part(name, number, rows) for number, (name, rows) in enumerate(groups.items())]


def hybrid_basis(problem: Problem) -> Hybrid | None:
    """The problem's space, if its `Axis` has further subsets."""
    return problem.shared(_from_input)


def _from_input(problem: Problem) -> Hybrid | None:
    settings, special = problem.settings, problem.registry.names("hybrid axis")
    if not settings.gives("Axis", "subset"):
        for row in settings.rows(AxisRow):
            if row.name in special:
                raise row.error("name", f"{row.name} is part of a hybrid basis; add the column subset to Axis")
        return None
    parts = _parts(problem)
    for part in parts:
        for row in part.rows[1:]:
            if row.name not in (None, part.rows[0].name) and {row.name, part.rows[0].name} & {*special}:
                raise row.error("name", f"{row.name} and {part.rows[0].name} cannot share the subset {part.name}")
    others = [part for part in parts if part.rows[0].name in special]
    mains = [part for part in parts if part not in others]
    if len(mains) != 1:
        raise InputError(
            f"a hybrid basis needs exactly one subset of ordinary axes, and further subsets on the axis "
            f"{' or '.join(special)}; here there are {len(mains)} of ordinary axes",
            (mains or others)[-1].rows[0].where(),
        )
    return hybrid_of(problem, mains[0], others) if others else None


def hybrid_of(problem: Problem, main: Part, others: Sequence[Part]) -> Hybrid:
    """Orbitals lie in the span of all other subsets, which must be of one kind."""
    first = next((part for part in others if part.rows[0].name == "Orbital"), others[0]).rows[0]
    for row in (part.rows[0] for part in others):
        if first.name not in ("Orbital", row.name):
            raise row.error("name", f"cannot be combined with {first.name} in one basis")
    with located(first.where()):
        return problem.registry.get("hybrid axis", str(first.name))(problem, main, others)


def renumbered(*parts: Part) -> list[Part]:
    """Counted among themselves, in the order of `Axis`."""
    return [replace(part, number=sum(other.number < part.number for other in parts)) for part in parts]


def spectral_cut(problem: Problem, projection: str, energy: float) -> Cut | None:
    if not (hybrid := hybrid_basis(problem)):
        return None
    if len(problem.sector.floor_axes) > 1 and len(split_top_level(projection, ":")) > 1:
        return None  # a separable sum, which cuts each particle alone, the orbitals too
    return hybrid.cut(problem.hamiltonian() if projection == "hamiltonian" else problem.operator(projection), energy)
