"""The errors of the yield and the spectrum.

The steps and the pulse are judged as for one electron, the radial axis by a stand-in, and the partial waves here.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from trecx.core import ComplexArray, Evolution, OutputHook, Problem, RealArray, Series
from trecx.plugins.checks.api import Estimate, Outcome, Reported, guarded
from trecx.plugins.ionic_channels.space import ChannelSpace
from trecx.plugins.ionic_channels.stand_in import stand_in
from trecx.plugins.laser.api import Emission, LaserField
from trecx.plugins.shell.api import Scales
from trecx.plugins.tsurff.api import Amplitudes
from trecx.runs import RunDirectory

RESOLVED_LOSS = 1e-6


class HighestWaves(OutputHook):
    """Records the populations of the highest and the next lower l. Get it with `problem.shared`."""

    name = "highest_l"
    unit = "1"
    spacing = np.inf
    populations: RealArray

    def __init__(self, problem: Problem) -> None:
        self._sector, l = problem.sector, problem.sector.labels("Eta")
        self._masks = 1.0 * np.array([l == l.max(), l == l.max() - 1])

    def measure(self, time: float, state: ComplexArray) -> RealArray:
        return np.asarray(self._masks @ (np.abs(self._sector.view(state)) ** 2).sum(0))

    def finish(self, directory: RunDirectory, series: Series, state: ComplexArray) -> None:
        self.populations = series.all()


def reported_yield(spectrum: Amplitudes, ionised: float, lost: float, unresolved: float) -> Reported:
    """It cannot exceed what the initial state has `lost`. `unresolved` is the probability in too narrow lines."""
    own = {"noise": Estimate(0.0)}  # it is no difference
    if unresolved:
        fault, cure = "the momenta do not resolve all autoionising lines", "Compare with more points (-nR)."
        own["lines"] = Estimate(unresolved / ionised, fault, cure)
    if lost > RESOLVED_LOSS and ionised > lost:
        fault = f"it exceeds the {lost:.4g} that the initial state has lost"
        own["balance"] = Estimate(1 - lost / ionised, fault, "Compare with a larger box, and a smaller accuracy.")
    return Reported("yield", "The yield", ionised, spectrum.k**2 / 2, spectrum.per_momentum * spectrum.steps, own=own)


def report_with_estimates(space: ChannelSpace, evolution: Evolution, ionised: Reported) -> None:
    """Has the yield judged at the end of the run, and gives it and the spectrum the estimates that only we can make."""
    problem, outcome = space.problem, space.problem.shared(Outcome)
    outcome.evolution, reported = evolution, outcome.reported  # `missing_beyond` needs it before the run sets it
    reported.append(ionised)
    one_electron = cache(lambda: stand_in(space, evolution))

    def radial(cause: str, quantity: Reported) -> Estimate | None:
        return problem.registry.get("error estimate", cause)(one_electron(), quantity)

    if not (ionised.value > 0 and Emission.fits(problem, -evolution.equation.energy)):
        return
    waves = _partial_waves(problem, ionised.value, -evolution.equation.energy)
    for number, quantity in enumerate(reported):
        if quantity.name in ("yield", "spectrum"):
            sensitivity = quantity.sensitivity if quantity.place else Emission(evolution).sensitivity
            quantity = replace(quantity, is_emission=True, sensitivity=sensitivity)
            own: Mapping[str, Estimate] = {
                "partial waves": _with_missing_waves(problem, waves, quantity),
                **{cause: one for cause in ("order", "absorber") if (one := guarded(radial, cause, quantity))},
                **dict.fromkeys(space.model.unjudged, Estimate()),
            }
            reported[number] = replace(quantity, own={**quantity.own, **own})


def _partial_waves(problem: Problem, ionised: float, binding: float) -> Estimate:
    """The first missing wave would have had highest²/next. In a strong field its amplitude interferes with the rest."""
    populations, count = problem.shared(HighestWaves).populations, int(problem.sector.labels("Eta").max()) + 1
    highest, below = np.maximum(populations - populations[0], 0).max(0)
    share = highest * min(1, highest / (below or 1)) / max(ionised, 1e-14)
    strength = min(1, Scales.of(problem.shared(LaserField)).potential / math.sqrt(2 * abs(binding)))
    return Estimate(
        0.3 * share + 0.3 * math.sqrt(share) * strength,
        f"there are too few partial waves: the highest, l = {count - 1}, is not empty enough",
        f"Take {int(1.3 * count + 2)} functions on Eta.",
    )


def _with_missing_waves(problem: Problem, waves: Estimate, quantity: Reported) -> Estimate:
    """A spectrum also lacks what the highest wave would have passed on after it left the atom."""
    l = problem.sector.labels("Eta")
    later = quantity.missing_beyond(l == l.max()) if quantity.missing_beyond else 0
    return replace(waves, errors=np.asarray(waves.errors) + later)
