"""What a plugin implements to provide a coordinate, a set of functions on it, or an absorber."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from trecx.core.arrays import Array, ComplexArray, IntArray, RealArray
from trecx.core.errors import InputError

if TYPE_CHECKING:
    from trecx.core.language.settings import Settings

End = Literal["zero", "joined", "free"]


@dataclass(frozen=True)
class Coordinate:
    """A kind of axis, with its range and its default `functions`.

    Coefficients along a `floor` coordinate form a dense array; the other axes are flattened into channels.
    `vanishes` says whether functions are zero at a finite lower and upper end. Integrals are over `measure(x)` dx.
    """

    lower: float
    upper: float
    functions: str
    floor: bool = False
    vanishes: tuple[bool, bool] = (False, False)
    measure: Callable[[Array], Array] | None = None
    periodic: bool = False
    scalable: bool = False


@dataclass(frozen=True)
class BasisRequest:
    """One row of `Axis`, as handed to a basis. `functions=name[argument]{partner}`.

    At a "zero" end all functions must vanish. At a "joined" end the first (or last) function must be 1 and all
    others 0; the kernel merges it with its neighbour. Beyond the interval `unscaled` the axis is complex scaled: at
    its ends the solution has a kink, which the functions must be able to follow.
    """

    axis: str
    lower: float
    upper: float
    elements: int
    order: int
    ends: tuple[End, End]
    argument: str
    partner: str
    exact: bool
    settings: Settings
    unscaled: tuple[float, float] = (-np.inf, np.inf)
    _above: Mapping[str, int] = field(default_factory=dict)
    _consulted: list[str] = field(default_factory=list)

    def label_on(self, axis: str) -> int:
        """The quantum number on an axis above. Asking makes the kernel build one basis per value."""
        if axis not in self._above:
            raise InputError(f"the functions of {self.axis} depend on the axis {axis}, which must be listed before it")
        self._consulted.append(axis)
        return self._above[axis]


class BasisAbstract(ABC):
    """`size` functions of one coordinate, smooth between `boundaries`. They need not be orthonormal."""

    size: int
    boundaries: Sequence[float]

    @abstractmethod
    def quadrature(self, element: int) -> tuple[RealArray, RealArray]:
        """Nodes and weights for ∫ dx over the element."""

    @abstractmethod
    def evaluate(self, element: int, x: RealArray) -> tuple[Array, Array]:
        """Values and derivatives of the element's `functions` at points in it, each of shape (points, functions)."""

    def functions(self, element: int) -> IntArray:
        """The numbers of the functions that are not zero on the element."""
        return np.arange(self.size)

    @property
    def labels(self) -> Sequence[int]:
        """The quantum number of each function, on which the axes below and constraints may depend."""
        return range(self.size)

    def matrix(self, factor: str, ket: BasisAbstract) -> Array | None:
        """The matrix of <factor>, for a basis that has its own rules; None leaves it to quadrature."""
        return None


class Contour(ABC):
    """A path z(x) in the complex plane that is the real axis on the interval `unscaled`."""

    unscaled: tuple[float, float]

    @abstractmethod
    def __call__(self, x: RealArray) -> tuple[ComplexArray, ComplexArray]:
        """z and dz/dx."""


class IndexConstraint(ABC):
    """Removes channels. It is constructed as `Constraint(argument, axes, settings)` from `kind=name[argument]`."""

    axes: tuple[str, ...]

    @abstractmethod
    def keeps(self, *labels: int) -> bool:
        """Whether to keep the channels that have these quantum numbers on `axes`."""

    def refined(self, level: int) -> str | None:
        """The argument for a convergence study: its own at level 0, looser above and tighter below; None if none."""
        return None
