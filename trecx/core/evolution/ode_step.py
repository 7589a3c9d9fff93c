"""What a plugin implements to provide a time stepper."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from trecx.core.arrays import ComplexArray, IntArray, RealArray, Sparse
from trecx.core.evolution.equation import Equation

Recorder = Callable[[Sequence[float], float, ComplexArray, Sequence[int]], ComplexArray]


class ODEstep(ABC):
    """A one-step method of consistency `order`. The kernel chooses the steps and estimates their error.

    `nodes` are the fractions c of a step at whose times `time + c * size` it evaluates the equation.
    It is stable while size · |eigenvalue| stays below `stability_radius` in the half plane of damping.
    If `leave` changes only the first coefficients, `transformed` may say how many, which spares some calls.
    The remaining flags say for which parts of the equation `on` works. A method is `reducible` if it works on some of
    the channels alone. It is `divisible` among threads or ranks by rows, or `divisible_by_channels`, if it needs other
    rows or channels only through the equation's methods; linear combinations of derivatives need none.
    It is also `divisible_in_blocks`, along several axes, if it does not rely on `rows` and `gather`.
    """

    order: int
    nodes: Sequence[float] = ()
    stability_radius: float = math.inf
    transformed: int | None = None
    divisible: bool = False
    divisible_in_blocks: bool = False
    divisible_by_channels: bool = False
    reducible: bool = False

    def __init__(self, equation: Equation) -> None:
        self.equation = equation

    @abstractmethod
    def step(self, time: float, size: float, y: ComplexArray) -> None:
        """Advance y in place from `time` to `time + size`. It must not depend on earlier calls."""

    def advance(self, times: Sequence[float], size: float, y: ComplexArray) -> None:
        """Consecutive steps from these times, between which nobody looks at y."""
        for time in times:
            self.step(time, size, y)

    def recorder(self, matrix: Sparse) -> Recorder:
        """Like `advance`, but it also returns `matrix` @ y after each of the given numbers of steps."""
        product = self.equation.operator.engine.sparse_map(matrix)

        def record(times: Sequence[float], size: float, y: ComplexArray, stops: Sequence[int]) -> ComplexArray:
            records, done = np.empty((len(stops), matrix.shape[0]), complex), 0
            for number, stop in enumerate(stops):
                self.advance(times[done:stop], size, y)
                product(y, records[number])
                done = stop
            if done < len(times):
                self.advance(times[done:], size, y)
            return records

        return record

    def first_untransformed(self) -> float:
        """From this coefficient on, `leave` changes nothing."""
        if self.transformed is not None:
            return self.transformed
        return 0 if type(self).leave is ODEstep.leave else math.inf

    def on(self, part_of: Callable[[Equation], Equation]) -> ODEstep:
        """The same method for a part of the equation."""
        return type(self)(part_of(self.equation))

    def on_channels(self, kept: IntArray) -> ODEstep:
        """A `reducible` method for these channels alone."""
        return self.on(lambda equation: equation.on_channels(kept))

    def foresee(self, times: RealArray) -> None:
        """Told of the times at which the coming steps will evaluate the equation."""
        self.equation.foresee(times)

    def largest_step(self, times: RealArray) -> float:
        """The stability limit at these times."""
        radius = self.equation.spectral_radius(times) if math.isfinite(self.stability_radius) else 0.0
        return self.stability_radius / radius if radius else math.inf

    def amplification(self, static: ComplexArray, driven: ComplexArray) -> ComplexArray:
        """What a step makes of y = 1 under h y′ = (static + driven) y. By default the series of exp up to `order`."""
        return np.asarray(sum((static + driven) ** n / math.factorial(n) for n in range(self.order + 1)), complex)

    def lasting_part(self, size: float, error: ComplexArray) -> None:  # noqa: B027
        """Remove from the error of a step, in place, what the following steps will damp anyway."""

    def enter(self, time: float, y: ComplexArray) -> ComplexArray:
        """The equation's y in the representation that `step` works in, if that is another."""
        return y

    def leave(self, time: float, y: ComplexArray) -> ComplexArray:
        """The inverse of `enter`. Neither may change its argument."""
        return y


class WrappedStepper(ODEstep):
    """The method `inner`, with another way to `advance`."""

    def __init__(self, inner: ODEstep) -> None:
        super().__init__(inner.equation)
        self.inner, self.order, self.nodes, self.transformed = inner, inner.order, inner.nodes, inner.transformed

    def step(self, time: float, size: float, y: ComplexArray) -> None:
        self.advance([time], size, y)

    def first_untransformed(self) -> float:
        return self.inner.first_untransformed()

    def largest_step(self, times: RealArray) -> float:
        return self.inner.largest_step(times)

    def lasting_part(self, size: float, error: ComplexArray) -> None:
        self.inner.lasting_part(size, error)

    def enter(self, time: float, y: ComplexArray) -> ComplexArray:
        return self.inner.enter(time, y)

    def leave(self, time: float, y: ComplexArray) -> ComplexArray:
        return self.inner.leave(time, y)
