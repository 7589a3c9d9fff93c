"""An input brought to life: its space, its functions of time and its operators."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from trecx.core.arrays import IntArray, RealArray, Sparse
from trecx.core.discretization import Discretization
from trecx.core.errors import InputError, Location, located
from trecx.core.language.builtin import AxisRow, Operators, Parallel
from trecx.core.language.operator_grammar import parse_operator
from trecx.core.language.settings import Settings
from trecx.core.language.variation import changed
from trecx.core.operators.eigen import Eigensolver
from trecx.core.operators.operator_tree import OperatorTree
from trecx.core.operators.prefactors import Activity, Drive
from trecx.core.registry import clash
from trecx.core.report import Report
from trecx.core.space.axes import read_axes
from trecx.core.space.index import Sector
from trecx.core.team import Team

MOST_TERMS = 2_000  # each takes a millisecond to set up

Shared = TypeVar("Shared")
Parameters = Mapping[str, Callable[[RealArray], ArrayLike]]


class Problem:
    """Everything is built on first use and kept. Two problems share nothing but the registry."""

    spreading: Any = None  # the team's, once a task has asked for it. States then only behave like arrays

    def __init__(self, settings: Settings, report: Report | None = None, team: Team | None = None) -> None:
        self.settings, self.registry, self.report = settings, settings.registry, report or Report()
        self.team = team or self._requested_team()
        self._operators: dict[tuple[str, bool], OperatorTree] = {}
        self._solvers: dict[OperatorTree, Eigensolver] = {}
        self._shared: dict[Callable[[Problem], Any], Any] = {}

    def _requested_team(self) -> Team:
        if (wanted := self.settings.get(Parallel).threads) == 1:
            return Team()
        for name, kind in self.registry.candidates("team").items():
            if team := kind.of_threads(wanted, self.report):
                self.registry.get("team", name)  # counts its plugin as used
                return team
        message = f"no installed plugin provides threads{self.registry.hint('team', 'threads')}"
        raise self.settings.get(Parallel).error("threads", message)

    def varied(self, overrides: Mapping[str, str]) -> Problem:
        """The problem of the same input under further overrides, on one thread and with a report of its own."""
        return Problem(changed(self.settings, overrides), team=Team())

    def shared(self, factory: Callable[[Problem], Shared]) -> Shared:
        """`factory(self)`, made once: the place for what several plugins need."""
        if factory not in self._shared:
            self._shared[factory] = factory(self)
        return self._shared[factory]

    @cached_property
    def discretization(self) -> Discretization:
        """The space of the input's axes: the first that a plugin offers, or else their product."""
        if not self.settings.has(AxisRow):
            raise InputError(
                "there is no Axis; 'trecx help Axis' shows how to write one", Location(self.settings.source)
            )
        for factory in self.registry.all("discretization").values():
            if (special := factory(self)) is not None:
                return special
        return Discretization(self, read_axes(self.settings.rows(AxisRow), self.settings))

    @property
    def sector(self) -> Sector:
        """The layout of the product basis in a state."""
        return self.discretization.sector

    @property
    def size(self) -> int:
        """The length of a state vector."""
        return self.discretization.size

    @cached_property
    def _drives(self) -> dict[str, Drive]:
        made = {name: self.shared(factory) for name, factory in self.registry.candidates("drive").items()}
        return {name: drive for name, drive in made.items() if drive is not None}

    @property
    def parameters(self) -> Parameters:
        """The functions of time that a prefactor may name."""
        return {name: function for drive in self._drives.values() for name, function in drive.parameters.items()}

    @property
    def activities(self) -> list[Activity]:
        """When each of the drives, such as a laser pulse, is on."""
        return [activity for drive in self._drives.values() for activity in drive.activities]

    def operator(self, text: str, unscaled: bool = False, parameters: Parameters | None = None) -> OperatorTree:
        """The operator of a string. With `unscaled` it is integrated over the physical region, for expectation values.

        `parameters` adds names that prefactors may use.
        """
        if parameters is None and (text, unscaled) in self._operators:
            return self._operators[text, unscaled]
        known = {**self.parameters, **(parameters or {})}
        if len(terms := parse_operator(text)) > MOST_TERMS and self.settings.language > 1:
            raise InputError(f"the operator expands to more than the limit of {MOST_TERMS} terms")
        operator = self.discretization.operator(terms, unscaled, known)
        for name in {name for factor in operator.factors for name in factor.parameters} - set(parameters or ()):
            self._use_drive(name)
        if parameters is None:
            self._operators[text, unscaled] = operator
        return operator

    def _use_drive(self, parameter: str) -> None:
        names = [name for name, drive in self._drives.items() if parameter in drive.parameters]
        owners = [self.registry._entry("drive", name).plugin for name in names]
        if len(owners) > 1:
            raise clash(f"the prefactor {parameter}", owners)
        self.registry._use(owners[0])

    def hamiltonian(self, unscaled: bool = False) -> OperatorTree:
        """`Operator: hamiltonian`; with `unscaled`, integrated over the unscaled region alone."""
        row = self.settings.get(Operators)
        with located(row.where("hamiltonian")):
            return self.operator(row.hamiltonian, unscaled)

    def interaction(self) -> OperatorTree:
        """`Operator: interaction`, or zero if there is none."""
        row = self.settings.get(Operators)
        with located(row.where("interaction")):
            return self.operator(row.interaction) if row.interaction else OperatorTree.from_terms(self.size, [])

    def eigensolver(self, operator: OperatorTree) -> Eigensolver:
        """The solver for a static operator: the first that a plugin offers, or else the discretization's own."""
        if len(operator.factors) > 1:
            raise InputError(
                "eigenvalues need an operator that does not depend on time; move such terms to the interaction"
            )
        if operator not in self._solvers:
            offers = (offer(self, operator) for offer in self.registry.all("eigensolver").values())
            self._solvers[operator] = next(filter(None, offers), None) or self.discretization.eigensolver(operator)
        return self._solvers[operator]

    def matrix_eigensolver(self, matrix: Sparse, slots: IntArray) -> Eigensolver:
        """The first solver that a plugin offers for a matrix, on the coefficients `slots`."""
        for offer in self.registry.all("matrix eigensolver").values():
            if solver := offer(matrix, slots):
                return solver
        raise InputError(f"this needs eigenvalues, but has no solver{self.registry.hint('matrix eigensolver')}")
