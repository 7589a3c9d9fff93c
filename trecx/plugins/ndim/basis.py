"""What a plugin of the kind "Ndim basis" provides. It maps (problem, Axis row) to a list of `BasisNdim`."""

from __future__ import annotations

from abc import ABC, abstractmethod

from trecx.core import Location, RealArray


class BasisNdim(ABC):
    """`size` real functions that are smooth between the two `radii` around `origin`, and vanish on and beyond them.

    The quadrature is chosen for polynomials of radial `degree` times harmonics up to `l_max` and `m_max`, with at
    least `points` nodes on each piece of a coordinate. `where` is the line to blame in messages.
    """

    size: int
    origin: RealArray
    radii: tuple[float, float]
    degree: int
    l_max: int
    m_max: int
    points: int
    where: Location | None

    @abstractmethod
    def evaluate(self, offsets: RealArray) -> tuple[RealArray, RealArray]:
        """Values (points, size) and Cartesian gradients (3, points, size) at `offsets` (3, points) from `origin`."""
