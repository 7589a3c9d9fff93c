"""The cut in a convergence study."""

from __future__ import annotations

import math

from trecx.core import Settings
from trecx.plugins.convergence.api import Change
from trecx.plugins.cut_energy import CutEnergy
from trecx.plugins.propagation.api import TimePropagation, fixed_step, propagates, time_setting
from trecx.runs import Refinement

RK4_LIMIT = 2.5  # of step times cutEnergy


def cut(settings: Settings) -> Refinement | None:
    """The cutEnergy, if a propagation uses it."""
    is_used = math.isfinite(settings.get(CutEnergy).cut_energy) and not settings.get(TimePropagation).auto
    # The bias of a cut falls slowly, about as the inverse square root of the energy.
    return Refinement(_cut, remainder=2.5) if is_used and propagates(settings) else None


def _cut(settings: Settings, level: int) -> Change:
    given = settings.get(CutEnergy).cut_energy
    text, overrides = time_setting("cutEnergy", given * 2**level, level)
    if level > 0 and fixed_step(settings) * given * 2**level > RK4_LIMIT:
        overrides |= time_setting("fixStep", max(RK4_LIMIT / given, fixed_step(settings)) / 2**level, level)[1]
    return text, overrides


def same_step(settings: Settings, stiffening: float) -> dict[str, str] | None:
    """Under a cut the largest eigenvalue does not grow with the basis."""
    return {} if math.isfinite(settings.get(CutEnergy).cut_energy) else None
