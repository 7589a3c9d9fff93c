"""The error of the yield. The steps and the pulse are judged as for one electron, and the partial waves here."""

from __future__ import annotations

import math

import numpy as np

from trecx.core import ComplexArray, OutputHook, Problem, RealArray, Series
from trecx.plugins.checks.api import Estimate, Outcome, Reported
from trecx.plugins.laser.api import LaserField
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


def report_yield(problem: Problem, spectrum: Amplitudes, ionised: float, lost: float, binding: float) -> None:
    """Has the yield judged at the end of the run. It cannot exceed what the initial state has `lost`."""
    own = {"partial waves": _partial_waves(problem, ionised, binding), "noise": Estimate(0.0)}  # it is no difference
    if lost > RESOLVED_LOSS and ionised > lost:
        fault = f"it exceeds the {lost:.4g} that the initial state has lost"
        own["balance"] = Estimate(1 - lost / ionised, fault, "Compare with a larger box, and a smaller accuracy.")
    shares = spectrum.per_momentum * spectrum.steps
    is_emission = ionised > 0 and problem.shared(LaserField).ponderomotive_energy > 0
    problem.shared(Outcome).reported.append(
        Reported("yield", "The yield", ionised, spectrum.k**2 / 2, shares, is_emission=is_emission, own=own)
    )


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
