"""Can the equation create probability, and is lost norm really absorbed?"""

from __future__ import annotations

from functools import partial

import numpy as np

from trecx.core import Evolution, Operators
from trecx.plugins.checks.api import Check, Outcome, Watched
from trecx.plugins.propagation.hermiticity import filled, gaining_term, random_phases
from trecx.runs import RunDirectory

NOTICEABLE_DRIFT = 1e-7
NOTICEABLE_DRIFT_WITHOUT_ABSORBER = 1e-5
FASTEST_ELECTRON = 30.0


def check(evolution: Evolution) -> Check:
    """Warns at once of a term that creates probability, and at the end of norm that the steps have lost."""
    with evolution.problem.report.stage("error estimates"):
        term = gaining_term(evolution)
    if term:
        evolution.problem.shared(Outcome).has_probabilities = False
        evolution.problem.report.warn(
            "not Hermitian",
            f"{term} is not Hermitian and does not only absorb, so the results are no probabilities, and no yield is "
            "given. A derivative needs one factor i, as in iLaserAz[t]<<D/DZ>>, and an absorbing potential is −i W.",
        )
    return Check(partial(_check_drift, evolution))


def _check_drift(evolution: Evolution, directory: RunDirectory, watched: Watched) -> None:
    """What is absorbed has to cross a rim first, so any greater loss is an error of the steps."""
    problem, equation, times, norm = evolution.problem, evolution.equation, watched.times, watched.norm
    absorbing = [(rim, probability) for rim, probability in watched.at_rims if rim.absorbs]
    is_watched = len(absorbing) == sum(axis.contour is not None for axis in problem.sector.axes)
    crossed = sum(FASTEST_ELECTRON / rim.width * probability.max() * np.ptp(times) for rim, probability in absorbing)
    noticeable, loss = NOTICEABLE_DRIFT if absorbing else NOTICEABLE_DRIFT_WITHOUT_ABSORBER, norm[0] - norm[-1]
    if is_watched and not equation.sources and loss > noticeable + crossed and _is_hermitian(evolution):
        problem.report.warn(
            "drift",
            f"The norm fell by {loss:.2g} although nothing reached an absorber. This is an error of the time steps, "
            f"not ionisation. Make {'fixStep' if evolution.schedule.fixed_step else 'accuracy'} smaller.",
        )


def _is_hermitian(evolution: Evolution) -> bool:
    """Whether the equation keeps the norm inside the box, unlike one with an imaginary potential."""
    problem, schedule = evolution.problem, evolution.schedule
    probe = random_phases(problem, filled(problem))
    row, time = problem.settings.get(Operators), schedule.begin + 0.47 * (schedule.end - schedule.begin)
    texts = filter(None, (row.hamiltonian, row.interaction))
    value = sum(complex(np.vdot(probe, problem.operator(text, unscaled=True)(probe, time))) for text in texts)
    return bool(abs(value.imag) <= 1e-12 * (abs(value) + np.vdot(probe, probe).real))
