"""The right-hand side that a stepper integrates."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from trecx.core.arrays import Array, ComplexArray, IntArray, RealArray, aligned
from trecx.core.operators.engine import NO_START
from trecx.core.operators.operator_tree import OperatorTree, TimeFactor
from trecx.core.operators.projection import Projection
from trecx.core.problem import Problem
from trecx.core.space.part import Part


class Equation:
    """i S dy/dt = P [(H(t) − E S) y + e^{iE(t − origin)} Φ(t)], for y = e^{iE(t − origin)} Ψ.

    Taking out the `energy` E of the initial state keeps a stepper from damping it. `operator` is H − E S.
    The `projector` P acts in place. Φ is the sum over `sources`, each a function of time times a vector.
    A thread or rank has a part of the equation, with only these `rows` of the first floor axis or only some channels.
    """

    def __init__(
        self,
        problem: Problem,
        hamiltonian: OperatorTree,
        energy: float = 0.0,
        origin: float = 0.0,
        projector: Callable[[ComplexArray], None] | None = None,
        sources: Sequence[tuple[TimeFactor, ComplexArray]] = (),
    ) -> None:
        self.problem, self.sector, self.size, self.hamiltonian = problem, problem.sector, problem.size, hamiltonian
        self.energy, self.origin, self.projector, self.sources = energy, origin, projector, tuple(sources)
        self.operator = hamiltonian + (-energy) * problem.discretization.overlap_operator()
        self.overlap, self.further_sectors = problem.discretization.overlap, problem.discretization.further_sectors
        self.rows = range(self.sector.shape[0])
        self._foreseen: dict[float, ComplexArray] = {}

    def with_projector(self, projector: Callable[[ComplexArray], None] | None) -> Equation:
        """The same equation under another projector."""
        other = copy.copy(self)
        other.projector = projector
        return other

    def with_operator(self, operator: OperatorTree) -> Equation:
        """The same equation with this in place of H − E S."""
        other = self.with_projector(self.projector)
        other.operator, other._foreseen = operator, {}
        return other

    @property
    def has_separate_channels(self) -> bool:
        """Whether it can be restricted to some channels."""
        is_plain = self.problem.discretization.is_one_sector and len(self.sector.floor_axes) == 1
        is_within = not self.projector or Projection.of(self.projector).is_within_channels
        return is_plain and is_within and self.operator.linear

    def on_channels(self, kept: IntArray) -> Equation:
        """The equation for these channels alone, without its sources."""
        channels = Part(self.sector, -1, kept)
        part = self.with_operator(self.operator.restricted(channels, channels))
        part.sector, part.size, part.sources = channels.sector, channels.sector.size, ()
        part.projector = self.projector and Projection.of(self.projector).on_channels(kept)
        return part

    def __setattr__(self, name: str, value: object) -> None:
        if name in ("operator", "projector"):
            for derived in ("_radii", "on_states", "_slope", "apply_operator", "_is_fused"):
                self.__dict__.pop(derived, None)
        super().__setattr__(name, value)

    def vector(self) -> ComplexArray:
        """Zeros, aligned for an engine's vector code."""
        return aligned(self.size, complex)

    def vectors(self, count: int) -> ComplexArray:
        """Zeros in `count` aligned rows, each a little longer than a vector."""
        length = self.size // 4 * 4 + 4
        return aligned(count * length, complex).reshape(count, length)

    def summed(self, *numbers: float) -> Sequence[float]:
        """Each number summed over all parts of the equation."""
        self.add_up(array := np.array(numbers))
        return list(array.tolist())

    def add_up(self, array: Array) -> None:
        """Replace a contiguous array by its sum over all parts of the equation."""

    def gather(self, array: ComplexArray) -> None:
        """Complete a contiguous array over all rows, of which each part of the equation has filled in its `rows`."""

    def phase(self, time: float) -> complex:
        """Ψ = phase · y."""
        return complex(np.exp(-1j * self.energy * (time - self.origin)))

    def foresee(self, times: RealArray) -> None:
        """Evaluate the time factors for many coming calls at once. It changes the speed only."""
        self._foreseen = dict(zip(times.ravel().tolist(), self._rates(times.ravel()), strict=True))

    def rates(self, time: float) -> ComplexArray:
        """−i times the time factors: those of `operator`, then those of the sources."""
        rates = self._foreseen.get(time)
        return self._rates(np.array([time]))[0] if rates is None else rates

    def derivative(self, time: float, y: ComplexArray, out: ComplexArray) -> None:
        """out = dy/dt."""
        self.apply_operator(self.rates(time), y, out, 1.0, *NO_START)
        if self.sources:
            self._add_sources(time, out)
        if self.overlap or self.projector:
            self._finish(out)

    def update(self, time: float, x: ComplexArray, out: ComplexArray, size: float, y: ComplexArray,
               vectors: ComplexArray = NO_START[1], shares: RealArray = NO_START[2]) -> None:  # fmt: skip
        """The stage of a Runge-Kutta method in one pass: out = y + Σ share · (vector − y) + size · dy/dt(time, x).

        The `vectors` come from `vectors()`, and the first ones are used. Only x must differ from `out`.
        The projector must leave y and the vectors unchanged, since it may act on the whole sum.
        """
        if not self._is_fused:
            self.derivative(time, x, self._slope)
            self._slope *= size
            for share, vector in zip(shares, vectors, strict=False):
                self._slope += share * (vector[: self.size] - y)
            np.add(y, self._slope, out=out)
            return
        self.apply_operator(self.rates(time), x, out, size, y, vectors, shares)
        if self.sources:
            self._add_sources(time, out, size)
        if self.on_states:
            self.on_states(out)

    @cached_property
    def _is_fused(self) -> bool:
        has_own_derivative = getattr(self.derivative, "__func__", None) is not Equation.derivative
        return not (has_own_derivative or self.overlap or (self.projector and not self.on_states))

    @cached_property
    def apply_operator(self) -> Callable[..., None]:
        """As `FlatOperator.update`. A part of an equation adds what the other parts contribute."""
        return self.operator.flat.update

    @cached_property
    def on_states(self) -> Callable[[ComplexArray], None] | None:
        """See `Projection.on_states`."""
        return self.projector and Projection.of(self.projector).on_states

    @cached_property
    def _slope(self) -> ComplexArray:
        return self.vector()

    def _add_sources(self, time: float, out: ComplexArray, size: float = 1.0) -> None:
        """Add what Φ contributes to S dy/dt."""
        for rate, (_, vector) in zip(self.rates(time)[len(self.operator.children) :], self.sources, strict=True):
            out += size * rate * vector

    def spectral_radius(self, times: RealArray) -> float:
        """An estimate from above of the largest eigenvalue's modulus at these times."""
        return float((np.abs(self.operator.weights(times)) @ self._radii).max())

    def _finish(self, out: ComplexArray) -> None:
        if self.overlap:
            self.overlap.solve(out)
        if self.projector:
            self.projector(out)

    def _rates(self, times: RealArray) -> ComplexArray:
        turned = [factor(times) * np.exp(1j * self.energy * (times - self.origin)) for factor, _ in self.sources]
        return np.ascontiguousarray(-1j * np.column_stack([self.operator.weights(times), *turned]))

    @cached_property
    def _radii(self) -> RealArray:
        return np.array([self._radius(weights) for weights in np.eye(len(self.operator.children), dtype=complex)])

    def _radius(self, weights: ComplexArray) -> float:
        x, out, slots = self.vector(), self.vector(), self.problem.discretization.slots()
        x[slots] = np.random.default_rng(0).standard_normal(len(slots))
        growth = []
        for _ in range(40):
            self.operator.flat.apply(weights, x, out)
            self._finish(out)
            growth.append(np.linalg.norm(out))
            if growth[-1] == 0:
                return 0.0
            np.multiply(out, 1 / growth[-1], out=x)
        return 1.03 * float(np.sqrt(growth[-1] * growth[-2]))  # power iteration approaches from below
