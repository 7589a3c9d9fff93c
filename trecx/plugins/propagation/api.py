"""The propagation, its initial state and its observables, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from . import Expectations, Initial, InitialOperator, TimePropagation
    from .expectations import Observable, expectation, listed_operators
    from .initial import InitialState, dominant_channel, from_pair, initial_state
    from .labels import state_labels
    from .numerics import read_schedule
    from .task import Propagation
else:
    __getattr__ = on_first_use(__name__)

__all__ = [
    "Expectations",
    "Initial",
    "InitialOperator",
    "InitialState",
    "Observable",
    "Propagation",
    "TimePropagation",
    "dominant_channel",
    "expectation",
    "from_pair",
    "initial_state",
    "listed_operators",
    "read_schedule",
    "state_labels",
]
