"""`trecx.System`: an input's operators and states as SciPy and NumPy objects.

## Python: States of a System

States are in a basis that is orthonormal unless it is a hybrid one. `propagate` uses the stepper that a run would, but
does not make the checks that a run makes during and after the propagation.

With an absorber, matrices are not Hermitian, and `expectation` integrates over the unscaled region only. On `Rn`,
`on_grid` gives r·ψ. Off-centre functions enter it only by their projection on the main subset, so their cusps are
missing.

`converted` projects a state on another basis with the same axes. Their order, the constraints, the functions and the
boxes may differ, and the result is exact where the new basis holds the old. What it cannot hold is dropped without
notice, and so is the part where the two absorbers differ. `from_grid` is the least-squares fit to values on any grid
that determines the functions. On the quadrature grid it is the projection. The values have one dimension for each axis,
in input order, as `np.meshgrid(*grid.values(), indexing="ij", sparse=True)` gives them. Both methods work with
orbitals, but not with off-centre functions or further sectors.

`system.problem.sector.index` is the tree of the basis, an `Index`. Its `leaves()` are the channels, each with its
quantum numbers in `labels`.

| | |
|---|---|
| `index.axes`, `index.find("Eta")` | the names of the levels; the nodes on one axis |
| `index.permuted(axes)` | the tree with its levels in another order. It is an error to put an axis above one that its
    functions depend on |
| `index / other`, `index / ["Phi2", "Eta2", "Rn2"]` | the quotient: the tree without those axes, such as one electron's
    factor of a pair |
| `index - other` | the channels that `other` lacks, such as those that a constraint removes. It is an error if there
    are none |
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from trecx.core.arrays import ComplexArray, RealArray, Sparse
from trecx.core.errors import InputError, unknown
from trecx.core.evolution.output import OutputHook
from trecx.core.evolution.propagator import Propagator
from trecx.core.evolution.step_control import Schedule
from trecx.core.language.settings import Settings
from trecx.core.operators.operator_tree import OperatorTree
from trecx.core.problem import Problem
from trecx.core.task import prepare
from trecx.maps.between_bases import IndexMap
from trecx.maps.grid import GridMap
from trecx.runs.execution import one_blas_thread
from trecx.runs.source import Source
from trecx.workflows.calls import (
    Functions,
    Input,
    Overrides,
    Pulses,
    WarningReport,
    as_texts,
    extended_registry,
    is_text,
)


class System:
    """An input, built but not run; the arguments are those of `trecx.run`. Nothing is written to disk.

    States are vectors of `size` coefficients. An operator is any operator string, or "hamiltonian", "interaction" or
    "overlap". `problem` is the same input as plugins see it.
    """

    def __init__(
        self,
        source: Input,
        overrides: Overrides | None = None,
        *,
        functions: Functions | None = None,
        pulses: Pulses | None = None,
    ) -> None:
        registry, texts = extended_registry(functions, pulses), as_texts(overrides)
        if is_text(source):
            settings = Settings(str(source), registry, texts)
        else:
            settings = Source(Path(source)).settings(registry, texts)
        self.problem = Problem(settings, WarningReport())
        self._slots = self.problem.discretization.slots()
        self.size = len(self._slots)

    def matrix(self, operator: str = "hamiltonian", time: float = 0.0) -> Sparse:
        """The operator at a time, as a SciPy sparse array."""
        return sp.csr_array(self._tree(operator).matrix(time))[self._slots][:, self._slots]

    def linear_operator(self, operator: str = "hamiltonian", time: float = 0.0) -> Any:
        """The operator at a time, as a SciPy `LinearOperator` that uses the compiled product and forms no matrix."""
        tree = self._tree(operator)
        if not tree.linear:
            raise InputError("this operator depends on the state, so it is no LinearOperator")
        return LinearOperator(
            (self.size, self.size), lambda x: tree(self._padded(np.ravel(x)), time)[self._slots], dtype=complex
        )

    def eigenstates(
        self, count: int, near: complex | None = None, operator: str = "hamiltonian"
    ) -> tuple[ComplexArray, ComplexArray]:
        """The `count` lowest eigenvalues, or those nearest to `near`, and their states of unit norm as rows."""
        if not 1 <= count <= self.size:
            raise InputError(f"the number of states must be between 1 and {self.size}")
        with one_blas_thread():
            solver = self.problem.eigensolver(self._tree(operator))
            pairs = solver.lowest(count) if near is None else solver.nearest(count, near)
        states = np.array([pair.vector(0, self.problem.size)[self._slots] for pair in pairs])
        largest = states[np.arange(len(states)), np.abs(states).round(12).argmax(1)]
        norms = np.sqrt([self.expectation("overlap", state).real for state in states])
        return np.array([pair.values[0] for pair in pairs]), states * (abs(largest) / largest / norms)[:, None]

    def expectation(self, operator: str, state: ArrayLike, time: float = 0.0) -> complex:
        """⟨state|operator|state⟩ over the unscaled region, not divided by the norm."""
        padded = self._padded(state)
        return complex(np.vdot(padded, self._tree(operator, unscaled=True)(padded, time)))

    def on_grid(self, state: ArrayLike, **points: ArrayLike) -> ComplexArray:
        """The wave function at the points given by axis, as in `X=x`. The result has one dimension for each axis.

        An axis without points keeps its basis functions. Functions beside the axes, such as off-centre ones, count
        only with their projection on the basis of the axes.
        """
        return self._grid(points)(self.problem.discretization.on_axes(self._padded(state)).array)

    def quadrature(self) -> dict[str, RealArray]:
        """By axis in input order, the points of the basis's own quadrature, from which `from_grid` loses nothing."""
        sector = self.problem.sector
        points = GridMap.on_quadrature(sector, sector.names).coordinates
        return {axis: points[axis] for axis in sector.names}

    def from_grid(self, values: ArrayLike, **points: ArrayLike) -> ComplexArray:
        """The reverse of `on_grid`: the state that fits the values best.

        They have one dimension for each axis, in input order. A length of 1 stands for all points on that axis.
        """
        grid, own = self._grid(points), GridMap.on_quadrature(self.problem.sector, list(points))
        grid.weights |= {a: own.weights[a] for a in points if np.array_equal(own.coordinates[a], grid.coordinates[a])}
        shape = tuple(len(grid.coordinates[axis]) for axis in self.problem.sector.names)
        names, given = self.problem.sector.names, np.shape(values)
        if len(given) != len(shape) or any(
            length != wanted and (length != 1 or axis not in points)
            for axis, length, wanted in zip(names, given, shape, strict=True)
        ):
            raise InputError(f"the values must be of shape {shape}, for the axes {', '.join(names)}; theirs is {given}")
        if not np.isfinite(values).all():
            raise InputError("the values must be finite; some are inf or nan")
        return self._from_axes(grid.inverse(np.broadcast_to(values, shape)))

    def converted(self, state: ArrayLike, source: System) -> ComplexArray:
        """A state of the system `source`, projected on this one's basis. Both need the same axes, in any order."""
        array = source.problem.sector.view(source._padded(state) * source._on_axes_factor())
        return self._from_axes(IndexMap(source.problem.sector, self.problem.sector)(array))

    def propagate(
        self, times: ArrayLike | None = None, state: ArrayLike | None = None
    ) -> Iterator[tuple[float, ComplexArray]]:
        """Yields (time, state) at each of `times`, by default at the input's print times. It computes as it is asked.

        It starts from the input's initial state at the input's begin, or from `state` at the first of `times`.
        """
        given, initial = self._task.propagator, self._task.evolution.initial
        wanted = np.atleast_1d(np.asarray(given.schedule.print_times if times is None else times, float))
        if wanted.ndim > 1 or not len(wanted) or not np.isfinite(wanted).all() or (np.diff(wanted) <= 0).any():
            raise InputError("the times must be a list of increasing numbers")
        begin = given.schedule.begin if state is None else float(wanted[0])
        if wanted[0] < begin or wanted[-1] <= begin:
            raise InputError(f"the propagation begins at t = {begin:g}; no time may be earlier, and one must be later")
        start = initial if state is None else self._padded(state)
        if state is not None and given.stepper.equation.projector:
            given.stepper.equation.projector(start)
        fields = asdict(given.schedule) | {"begin": begin, "end": float(wanted[-1])}
        schedule = _AtTimes(**fields, times=tuple(np.union1d([begin], wanted)))
        return self._steps(Propagator(given.stepper, schedule, [_Snapshots()]), start, wanted[0])

    def _steps(self, propagator: Propagator, state: ComplexArray, first: float) -> Iterator[tuple[float, ComplexArray]]:
        position, measured = propagator.start(state)
        while True:
            yield from ((time, one[self._slots]) for time, one in measured.get(_Snapshots.name, []) if time >= first)
            if propagator.is_finished(position):
                return
            position, measured = propagator.advance(position)

    @cached_property
    def _task(self) -> Any:
        with one_blas_thread():
            task = prepare(self.problem)
        if not hasattr(task, "propagator"):
            raise InputError("the input asks for no propagation; remove its other task, and give TimePropagation")
        return task

    def _tree(self, operator: str, unscaled: bool = False) -> OperatorTree:
        if operator == "hamiltonian":
            return self.problem.hamiltonian(unscaled)
        if operator == "overlap":
            return self._overlaps[unscaled]
        if operator == "interaction":
            operator = self.problem.settings.as_text().get("Operator:interaction[1]", "0<<Overlap>>")
        return self.problem.operator(operator, unscaled)

    @cached_property
    def _overlaps(self) -> list[OperatorTree]:
        return [self.problem.discretization.overlap_operator(unscaled) for unscaled in (False, True)]

    def _grid(self, points: dict[str, ArrayLike]) -> GridMap:
        sector = self.problem.sector
        for axis in points.keys() - set(sector.names):
            raise unknown("axis", axis, sector.names)
        return GridMap(sector, {axis: np.atleast_1d(np.asarray(values, float)) for axis, values in points.items()})

    def _on_axes_factor(self) -> ComplexArray:
        """A discretization may have taken a volume factor into its coefficients."""
        if not self.problem.discretization.is_one_sector:
            raise InputError("a hybrid basis with further functions has no map from a grid, nor between bases")
        return self.problem.discretization.on_axes(np.ones(self.problem.size, complex)).data

    def _from_axes(self, array: ComplexArray) -> ComplexArray:
        return (array.ravel() / self._on_axes_factor())[self._slots]

    def _padded(self, state: ArrayLike) -> ComplexArray:
        """The kernel's vectors have unused slots where a basis is smaller in some channels."""
        values = np.asarray(state, complex)
        if values.shape == (self.problem.size,):  # as a run stores it
            return values.copy()
        if values.shape != (self.size,):
            raise InputError(f"a state is a vector of {self.size} coefficients, not of shape {values.shape}")
        padded = np.zeros(self.problem.size, complex)
        padded[self._slots] = values
        return padded


@dataclass(frozen=True)
class _AtTimes(Schedule):
    times: tuple[float, ...] = ()

    @property
    def print_times(self) -> RealArray:
        return np.array(self.times)


class _Snapshots(OutputHook):
    name = "state"

    def measure(self, time: float, state: ComplexArray) -> ComplexArray:
        return state
