"""What a plugin implements to watch a propagation."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from numpy.typing import ArrayLike

from trecx.core.arrays import Array, ComplexArray, RealArray, Sparse

if TYPE_CHECKING:
    from trecx.core.evolution.equation import Equation
    from trecx.core.evolution.step_control import Schedule
    from trecx.core.problem import Problem

RunDirectory: TypeAlias = Any  # that of trecx.runs, which lies above the kernel and calls these methods


@dataclass(frozen=True)
class Evolution:
    """A propagation about to start, as shown to the plugins that may want to watch it."""

    equation: Equation
    schedule: Schedule
    initial: ComplexArray

    @property
    def problem(self) -> Problem:
        """The problem whose equation is solved."""
        return self.equation.problem


@dataclass(frozen=True)
class Series:
    """All measurements of one hook. They stay on disk; `read(start, stop)` fetches a range of them."""

    times: RealArray
    read: Callable[[int, int], Array]

    def all(self) -> Array:
        """The values at all `times`."""
        return self.read(0, len(self.times))


class OutputHook(ABC):
    """The kernel stores what `measure` returns, under records/`name` in result.h5, and restores it on resuming.

    With `spacing` None it measures at the print times. Otherwise it measures after steps, at most that far apart
    unless a single step is longer, and at least once in 65 steps. Both include the first and the last time.
    """

    name: str
    unit: str = "a.u."
    spacing: float | None = None
    longest_step: float = float("inf")  # for a hook that needs close records; a fixed step is left as it is
    is_optional: bool = False  # a stored run may lack its records: they then begin late, or `finish` is left out
    first_read: int = 0  # `measure` reads no coefficient before this one
    linear_map: Sparse | None = None  # if `measure` is this matrix times the state, steppers can do it on their way

    @abstractmethod
    def measure(self, time: float, state: ComplexArray) -> ArrayLike:
        """An array of fixed shape and type. The step may yet be rejected, so this must have no side effects."""

    def start(self, directory: RunDirectory) -> None:  # noqa: B027
        """Called before the first `record`."""

    def record(self, directory: RunDirectory, times: RealArray, values: Array) -> None:  # noqa: B027
        """Called with accepted measurements, in order. A resumed run first repeats the stored ones."""

    def finish(self, directory: RunDirectory, series: Series, state: ComplexArray) -> None:  # noqa: B027
        """Called with everything measured and the final state; again when a finished run is taken up."""
