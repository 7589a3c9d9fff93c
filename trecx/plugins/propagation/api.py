"""The propagation, its initial state and its observables, for other plugins."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol, TypeAlias

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from trecx.core import ComplexArray, Equation, Evolution, ODEstep, OutputHook, Problem, Schedule, TimeFactor

    from . import Expectations, Initial, InitialOperator, TimePropagation
    from .charts import over_time
    from .convergence import fixed_step, propagates, time_setting
    from .expectations import Observable, expectation, listed_operators
    from .initial import InitialState, dominant_channel, from_pair, initial_state
    from .labels import state_labels
    from .numerics import read_schedule
    from .task import Propagation
else:
    __getattr__ = on_first_use(__name__)

__all__ = [
    "AutomaticStepperKind",
    "ExpectationKeywordKind",
    "Expectations",
    "Initial",
    "InitialOperator",
    "InitialState",
    "InitialStateKind",
    "Observable",
    "ObservableKind",
    "OutputKind",
    "ProjectorKind",
    "Propagation",
    "SourceKind",
    "StepperKind",
    "StepperWrapperKind",
    "TimePropagation",
    "dominant_channel",
    "expectation",
    "fixed_step",
    "from_pair",
    "initial_state",
    "listed_operators",
    "over_time",
    "propagates",
    "read_schedule",
    "state_labels",
    "time_setting",
]


ExpectationKeywordKind: TypeAlias = None
"""`expectation keyword`, always read. `Operator: expectationValue` leaves entries of this name to an `observable`."""


class InitialStateKind(Protocol):
    def __call__(self, problem: Problem, argument: str, begin: float, /) -> InitialState:
        """`initial state`, named by `Initial: kind`."""


class SourceKind(Protocol):
    def __call__(self, problem: Problem, /) -> Sequence[tuple[TimeFactor, ComplexArray]]:
        """`source`, asked. The terms of Φ(t) in i dΨ/dt = HΨ + Φ."""


class StepperKind(Protocol):
    def __call__(self, equation: Equation, /) -> ODEstep:
        """`stepper`, named by `TimePropagation: method`."""


class AutomaticStepperKind(Protocol):
    def __call__(self, equation: Equation, schedule: Schedule, /) -> tuple[float, str, Callable[[], ODEstep]] | None:
        """`automatic stepper`, asked if the input leaves the choice open; the cheapest runs. Gives the cost in operator
        products per unit of time, a description, and what makes the stepper."""


class ProjectorKind(Protocol):
    def __call__(self, problem: Problem, is_automatic: bool, /) -> Callable[[ComplexArray], None] | None:
        """`projector`, asked. The result projects a vector in place."""


class OutputKind(Protocol):
    def __call__(self, evolution: Evolution, /) -> OutputHook | None:
        """`output`, asked."""


class ObservableKind(Protocol):
    def __call__(self, evolution: Evolution, /) -> Sequence[Observable]:
        """`observable`, asked. Further columns of `expec`."""


class StepperWrapperKind(Protocol):
    def __call__(self, stepper: ODEstep, state: ComplexArray, threshold: float, /) -> ODEstep | None:
        """`stepper wrapper`, asked in turn. A faster way to take the same steps from this initial state, such as a
        `WrappedStepper`. Amplitudes below `threshold` do not matter."""
