"""Are there enough partial waves? The highest l, and the highest |m|, should stay almost empty."""

from __future__ import annotations

from functools import partial

import numpy as np

from trecx.core import Array, Evolution, Sector, coordinate_of
from trecx.plugins.checks.api import Check, Watched
from trecx.runs import RunDirectory

NOTICEABLE_SHARE = 1e-3
NOTICEABLE_POPULATION = 1e-11


def check(evolution: Evolution) -> Check | None:
    """Warns if the highest partial wave of an axis gains population."""
    waves = _highest_waves(evolution.problem.sector)
    return Check(partial(_judge, evolution, list(waves)), list(waves.values())) if waves else None


def _highest_waves(sector: Sector) -> dict[str, Array]:
    """For each angular axis that limits the basis, which channels have its highest quantum number."""
    found = {}
    for axis in sector.channel_axes:
        numbers, partner = np.abs(sector.labels(axis)), axis.replace("Phi", "Eta")
        if coordinate_of(axis) in ("Eta", "Phi") and np.ptp(numbers):
            is_limited_by_l = partner != axis and partner in sector.channel_axes
            if not (is_limited_by_l and numbers.max() == sector.labels(partner).max()):
                found[axis] = numbers == numbers.max()
    return found


def _judge(evolution: Evolution, axes: list[str], directory: RunDirectory, watched: Watched) -> None:
    """The yardstick is the probability that has left the initial state, since that is what results are about."""
    problem = evolution.problem
    overlap = problem.discretization.overlap_operator(unscaled=True)
    changed = min(1.0, abs(1 - abs(np.vdot(evolution.initial, overlap(watched.final))) ** 2))
    for axis, population in zip(axes, watched.in_channels, strict=True):
        gained = float((population - population[0]).max())
        if gained > max(NOTICEABLE_SHARE * changed, NOTICEABLE_POPULATION):
            name, top = "l" if coordinate_of(axis) == "Eta" else "|m|", np.abs(problem.sector.labels(axis)).max()
            size = int(1.5 * top + 3) if name == "l" else 2 * int(1.5 * top + 2) + 1
            problem.report.warn(
                f"highest {name}",
                f"The highest partial wave, {name} = {top}, was populated with up to {gained:.2g}, while {changed:.2g} "
                f"left the initial state. Results may be distorted: compare with {size} functions on {axis}.",
            )
