"""Functions of several coordinates, for other plugins."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from trecx.core import AxisRow, ComplexArray, Problem, RealArray

    from .basis import BasisNdim
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["BasisNdim", "NdimBasisKind", "SpatialPotential", "SpatialPotentialKind"]


class SpatialPotential(Protocol):
    """V(x, y, z), which is infinite at the points `singularities`."""

    singularities: list[RealArray]

    def __call__(self, x: RealArray, y: RealArray, z: RealArray, /) -> ComplexArray: ...


class NdimBasisKind(Protocol):
    def __call__(self, problem: Problem, row: AxisRow, /) -> Sequence[BasisNdim]:
        """`Ndim basis`, named by `Axis: functions` on an `Ndim` axis."""


class SpatialPotentialKind(Protocol):
    def __call__(self, problem: Problem, /) -> SpatialPotential:
        """`spatial potential`, named like a `special operator`. The same operator, for integrals with `Ndim`
        functions."""
