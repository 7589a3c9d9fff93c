"""The type of the target of each hook kind that the kernel reads. Their docstrings make docs/reference/hooks.md."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Protocol, TypeAlias

from trecx import core

InputKind: TypeAlias = "type[core.Category]"
"""`input`, always read. Give the class itself, not a `".module:name"`. The name is its category."""
RefusedInputKind: TypeAlias = None
"""`refused input`, always read. The name is a `Category`, `Category:item` or a pattern such as `flag=-DEBUG*` that is
known but unsupported. The summary is the reason that the user gets."""
WrittenDefaultKind: TypeAlias = bool
"""`written default`, always read. The name is `Category:item=text` that counts as not given; if True, its row too."""
FunctionKind: TypeAlias = "core.Function"
"""`function`, named in formulas. It must be analytic, apart from the kinks it declares."""
CoordinateKind: TypeAlias = "core.Coordinate"
"""`coordinate`, named by `Axis: name`, less trailing digits."""
TaskKind: TypeAlias = "type[core.Task]"
"""`task`, asked by `is_requested`; the highest `priority` runs. The summary tells how an input requests it."""
EngineKind: TypeAlias = "type[core.Engine]"
"""`engine`, named by `--engine`; otherwise that of highest `priority` runs."""
TeamKind: TypeAlias = "type[core.Team]"
"""`team`, asked through `launched` and `of_threads`; first."""


class ConstantKind(Protocol):
    def __call__(self, settings: core.Settings, /) -> float | None:
        """`constant`, named in formulas. None if this input leaves it undefined."""


class UnitKind(Protocol):
    def __call__(self, settings: core.Settings, /) -> core.Unit:
        """`unit`, named after a number."""


class ProofreaderKind(Protocol):
    def __call__(self, problem: core.Problem, /) -> bool | None:
        """`proofreader`, asked before anything is built. Warns or refuses; true if it had something to do."""


class ExpansionKind(Protocol):
    def __call__(self, settings: core.Settings, /) -> Mapping[str, str]:
        """`expansion`, named by a category that occurs. Gives the items that it stands for, like overrides."""


class InspectionKind(Protocol):
    def __call__(self, problem: core.Problem, /) -> bool | None:
        """`inspection`, asked once a task is set up. Warns or lists; true if it had something to do."""


class BasisKind(Protocol):
    def __call__(self, request: core.BasisRequest, /) -> core.BasisAbstract:
        """`basis`, named by `Axis: functions`. The functions of one row of `Axis`."""


class AbsorberKind(Protocol):
    def __call__(self, settings: core.Settings, axis: core.Axis, /) -> core.Contour | None:
        """`absorber`, asked for each axis; first."""


class ConstraintKind(Protocol):
    def __call__(self, argument: str, axes: tuple[str, ...], settings: core.Settings, /) -> core.IndexConstraint:
        """`constraint`, named by `BasisConstraint: kind`. `axes` has the names in that row, and may be empty."""


class DiscretizationKind(Protocol):
    def __call__(self, problem: core.Problem, /) -> core.Discretization | None:
        """`discretization`, asked; first. For a space with further branches or an `Overlap`."""


class ShorthandKind(Protocol):
    def __call__(
        self, problem: core.Problem, name: str, argument: str, axes: tuple[str, ...], /
    ) -> Sequence[tuple[tuple[str, ...], str]] | None:
        """`shorthand`, named by `<<Name>>` or `<<Name:argument>>`. Gives (axes, operator string) to be summed, or None
        for other axes. Register it as `Name for some axes`, so that other coordinates can bring their own."""


class SpecialOperatorKind(Protocol):
    def __call__(self, request: core.OperatorRequest, /) -> Sequence[core.OperatorFloor]:
        """`special operator`, named by `[[Name]]` or `[[Name:argument]]`. For the axes that other factors leave."""


class FactorKind(Protocol):
    def __call__(self, request: core.OperatorRequest, /) -> Sequence[core.OperatorFloor]:
        """`factor`, named by `<Name>` or `<Name@argument>`. For the whole term in which it stands."""


class DriveKind(Protocol):
    def __call__(self, problem: core.Problem, /) -> core.Drive | None:
        """`drive`, asked. Functions of time such as `f[t]`, for prefactors."""


class EigensolverKind(Protocol):
    def __call__(self, problem: core.Problem, operator: core.OperatorTree, /) -> core.Eigensolver | None:
        """`eigensolver`, asked for each operator; first."""


class MatrixEigensolverKind(Protocol):
    def __call__(self, matrix: core.Sparse, slots: core.IntArray, /) -> core.Eigensolver | None:
        """`matrix eigensolver`, asked where no `eigensolver` knows the operator; first. `slots` are the rows in use."""
