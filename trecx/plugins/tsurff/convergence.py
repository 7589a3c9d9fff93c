"""The spectrum in a convergence study, and the parameters that only it depends on."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from trecx.core import Problem, Settings
from trecx.plugins.convergence.api import BoxFollower, Change, Edge
from trecx.plugins.propagation.api import propagates, read_schedule
from trecx.plugins.tsurff import Spectrum, Surface
from trecx.runs import Quantity, Refinement, Result


class SurfaceRadius(BoxFollower):
    """A surface in the outermost row of the box moves with it."""

    def moved(self, shifts: Sequence[tuple[Edge, float]]) -> dict[str, str]:
        points = list(listed := self.settings.get(Surface).listed)
        for edge, shift in shifts:
            for number, point in enumerate(listed):
                if edge.side * point > 0 and (point > edge.inner.lower if point > 0 else point < edge.inner.upper):
                    points[number] = point + shift
        return {"Surface:points": " ".join(f"{point:.13g}" for point in points)} if points != list(listed) else {}


def end_time(settings: Settings) -> Refinement | None:
    """The time after the pulse, in which slow electrons reach the surface."""
    is_cut_short = settings.has(Spectrum) and not settings.get(Spectrum).i_surff
    return Refinement(_end_time, remainder=2.0) if is_cut_short and propagates(settings) else None


def _end_time(settings: Settings, level: int) -> Change:
    problem = Problem(settings)
    schedule = read_schedule(problem)
    over = min(schedule.end, max((activity.end for activity in problem.activities), default=schedule.begin))
    after = schedule.end - over
    if level > 0:
        after = max(after, (over - schedule.begin) / 4)
    end = over + after * 2**level
    return f"{end:.6g}", {"TimePropagation:end": f"{end:.10g}"} if level and after else {}


def spectrum(result: Result) -> dict[str, Quantity]:
    """dP/dE, whose error is measured by its integral."""
    if "spectrum/dPdE" not in result.arrays:
        return {}
    volt = result.settings.unit("eV")
    energy, density = result["spectrum/k"] ** 2 / 2 / volt, result["spectrum/dPdE"] * volt
    return {"spectrum": Quantity(density, "dP/dE (1/eV)", True, np.gradient(energy), energy, "energy (eV)")}
