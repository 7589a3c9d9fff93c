"""Where a step keeps its vectors. Seven suffice, which leaves room in the cache for the factors of the solves.

Place 0 has h times the implicit slope at the start, and the following ones each stage's value and explicit slope.
When they are full, they are folded into one sum for each later stage, and the places are used again from 1 on.
The right-hand side of the next solve follows them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from trecx.core import IntArray, RealArray
from trecx.plugins.imex.tableau import Tableau, combinations

PLACES = RIGHT_SIDE = 7
SHAPES = (3, 1), (5, 1), (7, 5), (7, 3)  # how many vectors a stage may read and write
_FOLDS = {2: [3, 0, 5, 6], 4: [5, 6]}  # after these stages, the places for the sums of the later ones


class Stage(NamedTuple):
    """Its `value` is at that place, and its slope at the next. The slope has this `weight` in the step.

    `words` are its number among the SHAPES, the places that it reads, ending with those two, and the places that it
    writes, beginning with the right-hand side. The latter are the flat matrix `weights` times the former.
    """

    node: float
    weight: float
    value: int
    words: IntArray
    weights: RealArray


def stages(tableau: Tableau) -> list[Stage]:
    rows, found, value = combinations(tableau), [], 1
    later = np.zeros((len(rows), PLACES))  # each stage's right-hand side, as far as it is known
    later[:, 0], leads = rows[:, 0], np.zeros(len(rows), int)
    for n in range(len(rows)):
        later[:, value : value + 2] += rows[:, 2 * n + 1 : 2 * n + 3]
        sums = _FOLDS.get(n, [])
        own = slice(n, n + 1 + len(sums))
        reads, writes = [*np.unique(leads[own]), *range(1, value + 2)], [RIGHT_SIDE, *sums]
        words = np.array([SHAPES.index((len(reads), len(writes))), *reads, *writes], np.int64)
        weights = later[own, reads].ravel()
        found.append(Stage(tableau.nodes[n], float(tableau.explicit[-1, n]), value, words, weights))
        value += 2
        if sums:
            later[n + 1 :], leads[n + 1 :], value = np.eye(PLACES)[sums], sums, 1
    return found
