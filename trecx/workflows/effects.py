"""The numerical parameters of an input, and how far results move when they change."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from trecx.core.arrays import RealArray
from trecx.core.errors import InputError, unknown
from trecx.core.language.settings import Settings
from trecx.core.language.variation import changed
from trecx.runs.convergence import Quantity, Refinement
from trecx.runs.result import Result
from trecx.workflows.points import ScanAxis

Levels = Mapping[str, int]

SAFETY = 2  # a run's own estimate may be too small by this factor
NOT_CONVERGING = 0.02  # above this estimate, two levels may agree although both are wrong
NO_BAR = 0.5


class Parameters:
    """Those that plugins know, less the `skipped`, and the user's `own`: each a list of ever finer values."""

    def __init__(self, settings: Settings, own: Sequence[ScanAxis] = (), skipped: Sequence[str] = ()) -> None:
        self._settings, self.skipped = settings, skipped
        self.refinements = {axis.key: Refinement(partial(_along, axis)) for axis in own}
        if not settings.registry.names("refinement") and not own:
            raise InputError(f"no installed plugin knows what to refine{settings.registry.hint('refinement')}")
        start = changed(settings, {axis.key: axis.values[0] for axis in own})
        # By name, so that one that cannot be loaded is an error instead of a gap in the error bar.
        found = {
            name: settings.registry.get("refinement", name)(start) for name in settings.registry.names("refinement")
        }
        for name in set(skipped) - found.keys():
            raise unknown("parameter", name, found)
        wanted = {name: one for name, one in found.items() if one and name not in skipped}
        self.refinements |= {name: one for name, one in wanted.items() if not isinstance(one, str)}
        self.notes = [note for one in wanted.values() if (note := one if isinstance(one, str) else one.note)]

    def at(self, levels: Levels) -> tuple[Settings, dict[str, str]]:
        """The input at these levels, and each parameter's value there. An input error if there is none."""
        settings, values = self._settings, {}
        for name, refinement in self.refinements.items():
            if (found := refinement.change(settings, levels.get(name, 0))) is None:
                raise InputError(f"there is no further value of {name}")
            values[name] = found[0]
            settings = changed(settings, found[1]) if found[1] else settings
        return settings, values


def _along(axis: ScanAxis, settings: Settings, level: int) -> tuple[str, dict[str, str]] | None:
    return (axis.values[level], {axis.key: axis.values[level]}) if 0 <= level < len(axis.values) else None


def quantities(result: Result) -> dict[str, Quantity]:
    providers = result._registry.all("quantity").values() if result.status == "completed" else ()
    found = {name: quantity for provide in providers for name, quantity in provide(result).items()}
    return found | {name: replace(one, judged=False) for name, one in list(found.items())[1:] if one.fallback}


def own_estimates(result: Result | None, name: str) -> dict[str, float]:
    """The relative errors of a quantity that the run has estimated itself, by cause, with a margin."""
    entry = result.summary.get("errors", {}).get(name, {}) if result else {}
    errors = entry.get("means", entry.get("causes", {}))
    return {cause: SAFETY * (np.inf if error is None else error) for cause, error in errors.items()}


def unseen(estimates: Mapping[str, float], refined: Collection[str]) -> dict[str, float]:
    """Those that a comparison with one finer level of each `refined` parameter can miss."""
    return {cause: e for cause, e in estimates.items() if cause not in refined or e > SAFETY * NOT_CONVERGING}


def at_least(bar: RealArray, errors: Mapping[str, float], quantity: Quantity) -> RealArray:
    """A bar that covers these relative errors too. Infinite if they are too large to mean anything."""
    least = sum(errors.values())
    return np.maximum(bar, least * np.abs(quantity.values) if least < NO_BAR else np.inf)


def difference(other: Quantity | None, reference: Quantity) -> RealArray:
    """other − reference, where the reference is known; infinite if they cannot be compared."""
    wanted = np.asarray(reference.values, float)
    values = np.asarray(np.inf if other is None else other.values, float)
    if other is not None and other.grid is not None and reference.grid is not None:
        values = np.interp(reference.grid, other.grid, values)
    change = values - wanted if values.shape == wanted.shape else np.full(wanted.shape, np.inf)
    return np.where(np.isnan(change), np.inf, change)


def relative(error: RealArray, reference: Quantity) -> float:
    size, weights = np.abs(error), np.asarray(reference.weights, float)
    if not np.isfinite(size).all():
        return np.inf
    total, whole = float(np.sum(weights * size)), float(np.sum(weights * np.abs(reference.values)))
    return total / whole if whole else np.inf if total else 0.0
