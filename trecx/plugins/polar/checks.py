"""Are there enough partial waves? The highest l, and the highest |m|, should stay almost empty."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

import numpy as np

from trecx.core import Array, Evolution, Sector, coordinate_of
from trecx.plugins.checks.api import Check, Outcome, Watched
from trecx.runs import RunDirectory

NOTICEABLE_SHARE = 1e-3
NOTICEABLE_POPULATION = 1e-11


def check(evolution: Evolution) -> Check | None:
    """Warns if the highest partial wave of an axis gains population."""
    waves = highest_waves(evolution.problem.sector)
    return Check(partial(_judge, evolution, list(waves)), list(waves.values())) if waves else None


def _follows_channel(sector: Sector, axis: str) -> bool:
    """Whether each channel of a discrete first axis has a single function on this one, as a conserved m gives it."""
    if coordinate_of(first := sector.names[0]) not in ("Vec", "Channel"):
        return False
    return len(set(zip(sector.labels(first), sector.labels(axis), strict=True))) == len(set(sector.labels(first)))


def highest_waves(sector: Sector) -> dict[str, Array]:
    """For each angular axis that limits the basis, which channels have its highest quantum number."""
    found = {}
    for axis in sector.channel_axes:
        numbers, partner = np.abs(sector.labels(axis)), axis.replace("Phi", "Eta")
        if coordinate_of(axis) in ("Eta", "Phi") and np.ptp(numbers) and not _follows_channel(sector, axis):
            is_limited_by_l = partner != axis and partner in sector.channel_axes
            if not (is_limited_by_l and numbers.max() == sector.labels(partner).max()):
                found[axis] = numbers == numbers.max()
    return found


def more_functions(sector: Sector, axis: str) -> tuple[str, int, int]:
    """The name of an axis's quantum number, its highest value, and the number of functions to try next."""
    top = int(np.abs(sector.labels(axis)).max())
    return ("l", top, int(1.5 * top + 3)) if coordinate_of(axis) == "Eta" else ("|m|", top, 2 * int(1.5 * top + 2) + 1)


def _judge(evolution: Evolution, axes: list[str], directory: RunDirectory, watched: Watched) -> None:
    """A rule of thumb, for where no error is estimated."""
    check = partial(_by_rule_of_thumb, evolution, axes, directory, watched)
    evolution.problem.shared(Outcome).cross_checks.append(check)


def _by_rule_of_thumb(
    evolution: Evolution, axes: list[str], directory: RunDirectory, watched: Watched, totals: Mapping[str, float]
) -> None:
    """The yardstick is the probability that has left the initial state, since that is what results are about."""
    problem = evolution.problem
    errors = directory.summary["errors"]
    judged = [entry for name, entry in errors.items() if name != "depletion" or len(errors) == 1]
    if not any({"partial waves", "m range"} & set(entry["not_estimated"]) for entry in judged):
        return
    overlap = problem.discretization.overlap_operator(unscaled=True)
    changed = min(1.0, abs(1 - abs(np.vdot(evolution.initial, overlap(watched.final))) ** 2))
    for axis, population in zip(axes, watched.in_channels, strict=True):
        gained = float((population - population[0]).max())
        if gained > max(NOTICEABLE_SHARE * changed, NOTICEABLE_POPULATION):
            name, top, size = more_functions(problem.sector, axis)
            problem.report.warn(
                f"highest {name}",
                f"The highest partial wave, {name} = {top}, was populated with up to {gained:.2g}, while {changed:.2g} "
                f"left the initial state. Results may be distorted: compare with {size} functions on {axis}.",
            )
