"""The sources' functions of time, and when they act, which is found by sampling them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from trecx.core import Activity, ComplexArray, Drive, Problem, RealArray, TimeFactor, located
from trecx.plugins.propagation.api import TimePropagation
from trecx.plugins.source_term import SourceTerm

_SAMPLES = 2**18
_NEGLIGIBLE = 1e-10
Parameters = Mapping[str, Callable[[RealArray], ArrayLike]]


@dataclass
class _Sampled(Drive):
    activities: Sequence[Activity] = ()
    parameters: Parameters = field(default_factory=dict)


def time_factor(problem: Problem, row: SourceTerm, parameters: Parameters) -> TimeFactor:
    known: Parameters = {"t": np.asarray, **parameters}
    with located(row.where("time")):
        formula = problem.settings.formula(row.time, known)
    return TimeFactor(row.time, lambda t: formula(**{name: known[name](t) for name in formula.variables}))


def drive(problem: Problem) -> Drive | None:
    if not problem.settings.gives(SourceTerm.category):
        return None
    factories = [factory for name, factory in problem.registry.all("drive").items() if name != SourceTerm.category]
    others = [other for factory in factories if (other := problem.shared(factory))]
    spans = [end for other in others for one in other.activities for end in (one.begin, one.end)] or [0.0]
    times = problem.settings.get(TimePropagation)
    begin, end = min(spans) if times.begin is None else times.begin, max(spans) if times.end is None else times.end
    if not begin < end:
        return None
    parameters = {name: function for other in others for name, function in other.parameters.items()}
    grid, activities = np.linspace(begin, end, _SAMPLES + 1), [Activity(begin, begin, 0.0)]  # keeps the default begin
    for row in problem.settings.rows(SourceTerm):
        values = time_factor(problem, row, parameters)(grid)
        if not np.isfinite(values).all():
            raise row.error("time", f"is not finite at t = {grid[~np.isfinite(values)][0]:g}")
        if not values.any():
            raise row.error("time", f"is zero from t = {begin:g} to {end:g}")
        activities += _activities(grid, values)
    return _Sampled(activities)


def _activities(times: RealArray, values: ComplexArray) -> list[Activity]:
    """One for each burst. The frequency is that of a sine which changes as much in the same time."""
    active = np.flatnonzero(np.abs(values) > _NEGLIGIBLE * np.abs(values).max())
    found = []
    for burst in np.split(active, np.flatnonzero(np.diff(active) > _SAMPLES // 100) + 1):
        part = slice(max(burst[0] - 1, 0), burst[-1] + 2)
        first, last = times[part][[0, -1]]
        frequency = np.abs(np.diff(values[part])).sum() / np.abs(values[part]).sum() / (times[1] - times[0])
        found.append(Activity(float(first), float(last), float(frequency)))
    return found
