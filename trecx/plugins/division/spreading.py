"""Keeps every state of a problem in blocks, one in each rank's memory."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from trecx.core import (
    NO_START,
    STATIC,
    Array,
    ComplexArray,
    Equation,
    Member,
    ODEstep,
    OperatorTree,
    Problem,
    ProductFloor,
    RealArray,
    TimeFactor,
)
from trecx.plugins.division.block import BlockEquation
from trecx.plugins.division.calls import Calls, Handle, Kept
from trecx.plugins.division.grid import Grid
from trecx.plugins.division.home import Home
from trecx.plugins.division.links import divisible_levels
from trecx.plugins.division.plan import Plan
from trecx.plugins.division.spread import Spread
from trecx.plugins.division.traces import Traces

_AT_ONCE = 1 << 18  # coefficients that travel together
_POWER_ITERATIONS = 40
_PASSING_ON = ("trecx.plugins.division", "trecx.core", "numpy", "scipy", "h5py")


def spreading_of(problem: Problem) -> Spreading | None:
    """For a large product basis with several floor axes, whose operator is a sum of products."""
    sector = problem.sector
    if len(sector.floor_axes) < 2 or not problem.discretization.is_one_sector:
        return None
    operator = problem.hamiltonian() + problem.interaction()
    if not _has_products_only(operator) or any(len(sector.bases(axis)[0]) > 1 for axis in sector.floor_axes):
        return None
    grid = Plan(problem, BlockEquation, divisible_levels(operator, len(sector.floor_axes))).grid(problem.team.size)
    return Spreading(problem, grid) if grid.size > 1 else None


def _has_products_only(operator: OperatorTree) -> bool:
    return all(floor.as_products() is not None for _, _, floor in operator.terms())


class Spreading:
    """What a problem has as its `spreading`. The vectors that it makes behave like arrays; see `Spread`."""

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self._problem, self.grid, self.size = problem, grid, problem.size
        self.call = Calls(problem.team, self._place)
        self._home: Home | None = None
        self._ready: WeakKeyDictionary[OperatorTree, Handle | None] = WeakKeyDictionary()
        self._noted: set[str] = set()
        for common in (problem, problem.sector):
            self.call.make_known(common)

    def _place(self, everyone: Member, kept: dict[int, Any]) -> Home | None:
        if (member := everyone.among_first(self.grid.size)) and not self._home:
            self._home = Home(self._problem, self.grid, member, kept)
        return self._home

    def vector(self, handle: Handle | None = None) -> Any:
        """Zeros, or the vector whose pieces a call has left."""
        return Spread(self, handle or self.call(_zeros))

    def noise(self) -> Any:
        """Real random coefficients: those of `default_rng(0).standard_normal`."""
        vector, random = self.vector(), np.random.default_rng(0)
        for start in range(0, self.size, _AT_ONCE):
            vector[start : start + _AT_ONCE] = random.standard_normal(min(_AT_ONCE, self.size - start))
        return vector

    def traces(self, matrices: Sequence[tuple[int, Array]]) -> Any:
        """In place of the `linear_map` of an output hook: for each (floor axis, matrix), the matrix along that axis."""
        self.call.make_known(traces := Traces(self.grid.shape, matrices))
        return traces

    def portable(self, operator: OperatorTree) -> OperatorTree | None:
        """As an argument of a call, without its functions of time. None if it cannot act block by block."""
        if not _has_products_only(operator):
            return None
        levels = divisible_levels(operator, len(self.grid.counts) - 1)
        if any(count > 1 and level not in levels for level, count in enumerate(self.grid.counts)):
            return None
        factors = [STATIC, *(TimeFactor(str(n + 2), np.ones_like) for n in range(len(operator.children) - 1))]
        terms = [
            (factor, weight, ProductFloor(self._problem.sector, one.channel, one.factors, one.diagonal))
            for factor, part in zip(factors, operator.children, strict=True)
            for _, weight, floor in part.terms()
            for one in floor.as_products() or ()
        ]
        return OperatorTree.from_terms(self.size, terms, factors)

    def ready(self, operator: OperatorTree, keep: bool) -> Handle | None:
        """Stands for each member's `Home.product`."""
        if operator in self._ready:
            return self._ready[operator]
        portable = self.portable(operator)
        handle: Handle | None = None if portable is None else self.call(_product, portable)
        if keep:
            self._ready[operator] = handle
        return handle

    def equation(self, whole: Equation) -> Equation:
        """The same, but it finds its spectral radius block by block."""
        other = _SpreadEquation.__new__(_SpreadEquation)
        other.__dict__.update(whole.__dict__)
        return other

    def suits(self, stepper: ODEstep) -> bool:
        """Whether the stepper can advance such vectors. If not, the task must go on with whole ones."""
        return stepper.divisible and not stepper.equation.sources and stepper.first_untransformed() == 0

    def projecting(self, equation: Equation) -> Equation:
        """The same equation, with a projector that takes vectors in pieces as well as whole ones."""
        if not (whole := equation.projector):
            return equation
        self.call.make_known(bare := equation.with_operator(OperatorTree.from_terms(self.size, [])))
        ready = self.call(_projector, bare)

        def project(x: Any) -> None:
            if isinstance(x, Spread):
                x.changed(_project, ready)
            else:
                whole(x)

        return equation.with_projector(project)

    def note_collecting(self) -> None:
        """Tells once of each module that has asked for a whole vector."""
        frame = inspect.currentframe()
        while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith(_PASSING_ON):
            frame = frame.f_back
        if frame and (module := frame.f_globals.get("__name__", "")) not in self._noted:
            self._noted.add(module)
            self._problem.report.say(f"Note: {module} collects the whole state, {16 * self.size / 1e6:.3g} MB.")


class _SpreadEquation(Equation):
    def spectral_radius(self, times: RealArray) -> float:
        spreading = self.problem.spreading
        if "_radii" not in vars(self) and spreading and spreading.call.make_known(self):
            self._radii = np.array(spreading.noise().computed(_radii, self))
        return super().spectral_radius(times)


def _radii(home: Home, noise: ComplexArray, whole: Equation) -> list[float]:
    """The same power iteration as `Equation` makes, for the part of each time factor."""
    part, radii = home.part(whole), []
    for weights in np.eye(len(whole.operator.children), dtype=complex):
        x, out, growth = noise.flatten(), part.vector(), [1.0]
        while len(growth) <= _POWER_ITERATIONS and growth[-1]:
            part.apply_operator(weights, x, out, 1.0, *NO_START)
            if part.projector:
                part.projector(out)
            growth.append(np.sqrt(part.summed(float(np.vdot(out, out).real))[0]))
            np.divide(out, growth[-1] or 1, out=x)
        radii.append(1.03 * float(np.sqrt(growth[-1] * growth[-2])))
    return radii


def _zeros(home: Home) -> Kept:
    return Kept(np.zeros(home.shape, complex))


def _product(home: Home, operator: OperatorTree) -> Kept:
    return Kept(home.product(operator))


def _projector(home: Home, whole: Equation) -> Kept:
    return Kept(home.part(whole).projector)


def _project(home: Home, piece: ComplexArray, projector: Callable[[ComplexArray], None]) -> None:
    projector(piece.reshape(-1))
