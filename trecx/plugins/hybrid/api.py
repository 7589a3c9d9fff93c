"""Spaces with extra functions beside the product basis, for other plugins."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from trecx.core import AxisRow, ComplexArray, Problem

    from .cut import Cut
    from .low_rank import LowRank
    from .sectors import Sectors
    from .subsets import ORTHOGONAL_NAMES, Hybrid, Part, hybrid_basis, is_uniform
else:
    __getattr__ = on_first_use(__name__)

__all__ = [
    "Cut",
    "Hybrid",
    "HybridAxisKind",
    "LowRank",
    "ORTHOGONAL_NAMES",
    "OrbitalsKind",
    "Part",
    "Sectors",
    "hybrid_basis",
    "is_uniform",
]


class HybridAxisKind(Protocol):
    def __call__(self, problem: Problem, main: Part, others: Sequence[Part], /) -> Hybrid:
        """`hybrid axis`, named by `Axis: name` in a further subset. The space with that subset."""


class OrbitalsKind(Protocol):
    def __call__(
        self, problem: Problem, row: AxisRow, argument: str, main: str, /
    ) -> tuple[ComplexArray, ComplexArray]:
        """`orbitals`, named by `Axis: functions` on an `Orbital` axis. Kets as columns and their duals as rows, in the
        basis of the subset named `main`."""
