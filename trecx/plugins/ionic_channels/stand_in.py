"""One electron on the same radial axis, which tells how well the elements and the absorber serve the ionic channels.

Its potential −(1 + (Z − 1) e^(−ar))/r has the cusp of the nucleus at the origin and the tail of the ion, and a is such
that the outer s level has the model's threshold.
"""

from __future__ import annotations

import re

import numpy as np

from trecx.core import Equation, Evolution, Problem, Settings, Team
from trecx.plugins.checks.api import Outcome
from trecx.plugins.convergence.api import pieces
from trecx.plugins.ionic_channels.space import ChannelSpace
from trecx.plugins.laser.api import Laser

CLOSED_SHELLS = (2, 10, 18, 36, 54)  # beyond each of these charges the outer s level has one more node
_COPIED = ("Laser", "Absorption", "Constant")


def stand_in(space: ChannelSpace, evolution: Evolution) -> Outcome:
    """What the estimates for one electron need, as if it had been propagated in the same pulse."""
    settings = space.problem.settings
    charge = max([2, *(round(charge) for charge, z in space.target.nuclei if not z)])
    nodes = sum(charge > closed for closed in CLOSED_SHELLS)
    screening = _screening(space, charge, nodes, evolution.equation.energy)
    items = {key: text for key, text in settings.as_text().items() if key.partition(":")[0] in _COPIED} | _axes(
        settings
    )
    items["Operator:hamiltonian"] = f"0.5<<Laplacian>>-<1><1><(1+{charge - 1}*exp(-{screening:.6f}*Q))/Q>"
    items["Operator:interaction"] = "+".join(f"iLaserA{name}[t]<<D/DZ>>" for name in "xyz")
    files = {row.file: settings.file(row.file) for row in settings.rows(Laser) if row.file}
    own = Settings("", settings.registry, items, settings.source, settings.folder, files, settings.language)
    problem = Problem(own, team=Team())

    s_wave = problem.sector.labels("Eta") == 0
    levels = problem.eigensolver(problem.hamiltonian()).lowest(2 * nodes + 2)
    states = [(float(one.values[0].real), one.vector(0, problem.size)) for one in levels]
    energy, state = [one for one in states if problem.sector.view(one[1])[:, s_wave].any()][nodes]
    outcome = Outcome(problem)
    equation = Equation(problem, problem.hamiltonian() + problem.interaction(), energy)
    outcome.evolution = Evolution(equation, evolution.schedule, state / np.linalg.norm(state))
    return outcome


def _screening(space: ChannelSpace, charge: int, nodes: int, energy: float) -> float:
    from scipy.optimize import minimize_scalar  # slow to load, and every run loads this module

    r, kinetic = space.grid.r, space.grid.kinetic(0)

    def misfit(a: float) -> float:
        return (
            float(np.linalg.eigvalsh(kinetic - np.diag((1 + (charge - 1) * np.exp(-a * r)) / r))[nodes] - energy) ** 2
        )

    return float(minimize_scalar(misfit, bounds=(0.3, 6), options={"xatol": 0.02}).x)


def _axes(settings: Settings) -> dict[str, str]:
    """An s and a p wave, on the rows of Rn."""
    items = {"Axis:name[1]": "Phi", "Axis:order[1]": "1", "Axis:name[2]": "Eta", "Axis:order[2]": "2"}
    items["Axis:functions[2]"] = "assocLegendre{Phi}"
    rows = [piece.number for piece in pieces(settings) if piece.is_floor]
    for key, text in settings.as_text().items():
        if (found := re.fullmatch(r"(Axis:.+)\[(\d+)\]", key)) and int(found[2]) in rows:
            items[f"{found[1]}[{3 + rows.index(int(found[2]))}]"] = text
    return items
