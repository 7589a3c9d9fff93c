"""Where a step keeps its vectors. Seven suffice, which leaves room in the cache for the factors of the solves.

Place 0 has h times the implicit slope at the start, and the following ones each stage's value and explicit slope.
When they are full, they are folded into one sum for each later stage, and the places are used again from 1 on.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from trecx.core import IntArray, RealArray
from trecx.plugins.imex.tableau import Tableau, combinations

PLACES = 7
_FOLDS = {2: [3, 0, 5, 6], 4: [5, 6]}  # after these stages, the places for the sums of the later ones


class Stage(NamedTuple):
    """Its `value` is at that place, and its slope at the next. The slope has this `weight` in the step.

    The next right-hand side is a `combination` of the place `lead` and the places from 1 on.
    Then the places `sums` get the combinations of all places in the rows of `folding`.
    """

    node: float
    weight: float
    value: int
    lead: int
    combination: RealArray
    sums: IntArray
    folding: RealArray


def stages(tableau: Tableau) -> list[Stage]:
    rows, found, value = combinations(tableau), [], 1
    later = np.zeros((len(rows), PLACES))  # each stage's right-hand side, as far as it is known
    later[:, 0], leads = rows[:, 0], np.zeros(len(rows), int)
    for n in range(len(rows)):
        later[:, value : value + 2] += rows[:, 2 * n + 1 : 2 * n + 3]
        combination, sums = later[n, [leads[n], *range(1, value + 2)]], np.array(_FOLDS.get(n, []), int)
        node, weight = tableau.nodes[n], float(tableau.explicit[-1, n])
        found.append(Stage(node, weight, value, int(leads[n]), combination, sums, later[n + 1 :].copy()))
        value += 2
        if len(sums):
            later[n + 1 :], leads[n + 1 :], value = np.eye(PLACES)[sums], sums, 1
    return found
