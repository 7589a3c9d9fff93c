"""The parameters and results of the propagation in a convergence study."""

from __future__ import annotations

from trecx.core import Settings
from trecx.plugins.convergence.api import Change
from trecx.plugins.propagation import TimePropagation
from trecx.plugins.propagation.numerics import accuracy_of
from trecx.plugins.propagation.task import Propagation
from trecx.runs import Quantity, Refinement, Result


def time_setting(name: str, value: float, level: int) -> tuple[str, dict[str, str]]:
    """A value for this item of TimePropagation, as text and as the overrides of a level."""
    return f"{value:.3g}", {f"TimePropagation:{name}": f"{value:.3g}"} if level else {}


def propagates(settings: Settings) -> bool:
    """Whether the input has a propagation, and no other task takes its place."""
    tasks = settings.registry.candidates("task").values()
    return Propagation.is_requested(settings) and all(task.propagates for task in tasks if task.is_requested(settings))


def fixed_step(settings: Settings) -> float:
    """The fixStep that is in force, or 0."""
    row = settings.get(TimePropagation)
    return 0.0 if row.auto else row.fix_step


def shorter_step(settings: Settings, stiffening: float) -> dict[str, str] | None:
    """A fixed explicit step must shrink as the largest eigenvalue grows."""
    return time_setting("fixStep", fixed / stiffening, 1)[1] if (fixed := fixed_step(settings)) else None


def step(settings: Settings) -> Refinement | None:
    """The fixed step, or else the accuracy of the controlled one."""
    return Refinement(_step) if propagates(settings) else None


def _step(settings: Settings, level: int) -> Change:
    if fixed := fixed_step(settings):
        return time_setting("fixStep", fixed * 0.7**level, level)
    accuracy = accuracy_of(settings) / 30**level
    return time_setting("accuracy", max(accuracy, 1e-14), level) if 1e-14 / 29 < accuracy <= 1e-3 or not level else None


def threshold(settings: Settings) -> Refinement | None:
    """The operatorThreshold, if it is above its default."""
    row = settings.get(TimePropagation)
    is_used = not row.auto and row.operator_threshold > TimePropagation.model_fields["operator_threshold"].default
    return Refinement(_threshold) if is_used and propagates(settings) else None


def _threshold(settings: Settings, level: int) -> Change:
    given = settings.get(TimePropagation).operator_threshold
    return time_setting("operatorThreshold", given / 100**level, level) if level >= 0 else None


def depletion(result: Result) -> dict[str, Quantity]:
    """1 − the final population of the initial state."""
    if (survival := result.summary.get("survival")) is None:
        return {}
    return {"depletion": Quantity(1 - survival, "loss from the initial state", fallback=True)}


def initial_energy(result: Result) -> dict[str, Quantity]:
    """The initial energy shows whether a larger basis has renumbered the states."""
    energy = result.summary.get("initial_energy")
    return {} if energy is None else {"initial energy": Quantity(energy, "initial energy (a.u.)")}
