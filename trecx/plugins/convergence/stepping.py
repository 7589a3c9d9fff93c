"""The parameters of the propagation."""

from __future__ import annotations

import math

from trecx.core import Problem, Settings
from trecx.plugins.convergence.rows import Change, fixed_step
from trecx.plugins.cut_energy.api import CutEnergy
from trecx.plugins.propagation.api import Propagation, TimePropagation, read_schedule
from trecx.plugins.tsurff.api import Spectrum
from trecx.runs import Refinement

RK4_LIMIT = 2.5  # of step times cutEnergy


def _set(name: str, value: float, level: int) -> tuple[str, dict[str, str]]:
    return f"{value:.3g}", {f"TimePropagation:{name}": f"{value:.3g}"} if level else {}


def _propagates(settings: Settings) -> bool:
    solves = settings.gives("Trace") or settings.as_text().get("Eigen:select[1]", "NONE").upper() != "NONE"
    return Propagation.is_requested(settings) and not solves


def step(settings: Settings) -> Refinement | None:
    return Refinement(_step) if _propagates(settings) else None


def _step(settings: Settings, level: int) -> Change:
    if fixed := fixed_step(settings):
        return _set("fixStep", fixed * 0.7**level, level)
    accuracy = settings.get(TimePropagation).accuracy / 30**level
    return _set("accuracy", max(accuracy, 1e-14), level) if 1e-14 / 29 < accuracy <= 1e-3 or not level else None


def cut(settings: Settings) -> Refinement | None:
    is_used = math.isfinite(settings.get(CutEnergy).cut_energy) and not settings.get(TimePropagation).auto
    # The bias of a cut falls slowly, about as the inverse square root of the energy.
    return Refinement(_cut, remainder=2.5) if is_used and _propagates(settings) else None


def _cut(settings: Settings, level: int) -> Change:
    given = settings.get(CutEnergy).cut_energy
    text, overrides = _set("cutEnergy", given * 2**level, level)
    if level > 0 and fixed_step(settings) * given * 2**level > RK4_LIMIT:
        overrides |= _set("fixStep", max(RK4_LIMIT / given, fixed_step(settings)) / 2**level, level)[1]
    return text, overrides


def threshold(settings: Settings) -> Refinement | None:
    row = settings.get(TimePropagation)
    is_used = not row.auto and row.operator_threshold > TimePropagation.model_fields["operator_threshold"].default
    return Refinement(_threshold) if is_used and _propagates(settings) else None


def _threshold(settings: Settings, level: int) -> Change:
    given = settings.get(TimePropagation).operator_threshold
    return _set("operatorThreshold", given / 100**level, level) if level >= 0 else None


def end_time(settings: Settings) -> Refinement | None:
    is_cut_short = settings.has(Spectrum) and not settings.get(Spectrum).i_surff
    return Refinement(_end_time, remainder=2.0) if is_cut_short and _propagates(settings) else None


def _end_time(settings: Settings, level: int) -> Change:
    problem = Problem(settings)
    schedule = read_schedule(problem)
    over = min(schedule.end, max((activity.end for activity in problem.activities), default=schedule.begin))
    after = schedule.end - over
    if level > 0:
        after = max(after, (over - schedule.begin) / 4)
    end = over + after * 2**level
    return f"{end:.6g}", {"TimePropagation:end": f"{end:.10g}"} if level and after else {}
