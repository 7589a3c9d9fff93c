"""The error that the absorber leaves: what it reflects, against one with more functions at a larger angle."""

from __future__ import annotations

import numpy as np

from trecx.plugins.checks.api import Estimate, Outcome, Reported
from trecx.plugins.convergence.api import Response, pieces
from trecx.plugins.ecs import Absorption
from trecx.plugins.ecs.convergence import absorber
from trecx.plugins.laser.api import emission_of

GOOD_ANGLE = 0.6
FADING = 0.4  # per duration of the emission; that fits the autocorrelation of a Gaussian pulse
MOST_FUNCTIONS = 64  # with more, the larger angle alone makes the better absorber


def reflection(outcome: Outcome, quantity: Reported) -> Estimate | None:
    """A spectrum sees all that is reflected. The yield sees only what is back at the atom while the pulse lasts."""
    settings = outcome.problem.settings
    if not (rows := settings.rows(Absorption)):
        return None
    if not quantity.is_emission or quantity.name == "harmonics":
        return Estimate()
    better = {"Absorption:theta[1]": str(max(rows[0].theta, GOOD_ANGLE))}
    is_large = any(one.order > MOST_FUNCTIONS for one in pieces(settings) if not one.is_finite)
    if not is_large and (refinement := absorber(settings)) and (finer := refinement.change(settings, 1)):
        better |= finer[1]
    sees_all = bool(quantity.place) and quantity.counts_echoes
    fading = 0.0 if sees_all else FADING / outcome.shared(emission_of).duration
    if not (deviation := outcome.shared(Response).deviation(better, quantity, fading)):
        return Estimate()
    errors = 1.2 * np.abs(deviation.rate)
    if not quantity.place:  # the echo's phase turns with the energy, so much of it cancels
        errors *= 0.1 + abs(deviation.rate.mean()) / (errors.mean() or 1)
    energy = quantity.energies[(np.minimum(errors, 1) * quantity.shares**0.25).argmax()]
    decay = max(0.2, float(np.sqrt(2 * energy)))
    return Estimate(
        errors + deviation.shift * np.asarray(quantity.sensitivity),
        f"the absorber reflects electrons, most of all near {energy / settings.unit('eV'):.2g} eV",
        f"Give it more functions{', and raise Absorption:theta to 0.3' * (rows[0].theta < 0.25)}. "
        f"For that energy polExp[{decay:.1g}] is best.",
    )
