"""Additive Runge-Kutta pairs of order 4 for y′ = f_I(y) + f_E(t, y) with a linear f_I, made for strong fields.

A plane wave in velocity gauge has the rates z_I = −ih p²/2 and z_E = −ih A p. Published pairs such as ARK4(3)6L[2]SA
(Kennedy and Carpenter, Appl. Numer. Math. 44, 139) amplify some p from h A² ≈ 0.02 on, long before they are inaccurate.
These coefficients come from a least-squares search, under the order conditions, for the smallest terms of order 5 and
the smallest errors of driven stiff modes and of hydrogen in a pulse, subject to: hardly any amplification up to
h A² = 0.8, and damping of modes that the step does not resolve. The result of a step is its last stage.
benchmarks/imex_tableau.py has the search.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from trecx.core import RealArray

STAGES = 8


class Tableau(NamedTuple):
    """The implicit matrix has `gamma` on its diagonal. The rows of both matrices sum to the `nodes`."""

    gamma: float
    nodes: tuple[float, ...]
    explicit: RealArray
    implicit: RealArray


def _tableau(gamma: float, nodes: tuple[float, ...], *entries: list[list[float]]) -> Tableau:
    """The `entries` of each matrix are those between its first column and its diagonal."""
    matrices = np.zeros((STAGES, STAGES)), np.diag([0.0] + [gamma] * (STAGES - 1))
    for matrix, rows in zip(matrices, entries, strict=True):
        for number, row in enumerate(rows, 2):
            matrix[number, 1:number] = row
        matrix[:, 0] = nodes - matrix.sum(1)
    return Tableau(gamma, nodes, *matrices)


# fmt: off
USUAL = _tableau(
    0.18559546501071472,
    (0.0, 0.2731889024590321, 0.45549867220666107, 0.23604815398610648, 0.7314656878076996, 0.932387117614564,
     0.39960107944714107, 1.0),
    [[0.6813852595762263],
     [0.34826965765853973, -0.09907735971577214],
     [-0.0289882323946438, 0.47537937591399826, 0.1392811634456788],
     [0.5291098383494802, -0.666199890931498, 0.23676620983621718, 0.7631691315121569],
     [0.2600920333026133, 0.8120553917934277, -0.18663629983205163, -0.40037577199000857, 0.08118691311599559],
     [0.23782619275960323, 0.07878696111279647, 0.10264111986242802, 0.30593448715892135, 0.13978040083133916,
      0.05205915686756577]],
    [[0.09022027563915758],
     [-0.06718872356074247, -0.039790605293913775],
     [0.19770055003612713, -0.09142878235318991, 0.4340504360157618],
     [-0.1092592442218484, -0.32903520010823917, 0.5513729454142967, 0.45764611851857445],
     [0.09807912465307339, -0.17619426595102308, 0.38542017147068464, -0.10683031313992564, 0.05760855259418202],
     [0.13148005280422237, 0.18666457677623513, 0.256833607779168, 0.3560842417427396, -0.06448520627693746,
      -0.1689263489650927]],
)
# The pair of release 0.1.0, which keeps its results elsewhere. It amplifies half as much, but damps freed electrons.
DAMPING = _tableau(
    0.2166699948818724,
    (0.0, 0.456298455102005, 0.8466188789981927, 0.2895311844962967, 0.3636890499964881, 0.7563107635934287,
     0.8026388696289977, 1.0),
    [[0.3208811842184152],
     [0.48271943555702934, -0.09435256849527844],
     [0.277668582854466, -0.19601944585903344, -0.17376718198688168],
     [0.40283088467969375, -0.21056877598095788, -0.7858690445153851, 0.0068281932263892465],
     [-0.22028091417709095, -0.5347507386127461, -0.18209806299328238, -0.018651793223945206,
      0.43759555810871303],
     [0.42128411089491413, 0.5440186499507551, 0.1602910060662708, 0.015213834463072557, -0.13062512960035774,
      -0.13201068486177064]],
    [[0.2933061854930831],
     [0.05164574685379928, -0.06302433602552025],
     [-0.005893978712459041, 0.0540068654555646, -0.22953176102285933],
     [0.11495662213205816, 0.23799297360244626, -0.45361361284748036, -0.2696140560532991],
     [0.3889178615336426, -0.16395925764119218, -0.08754975296452362, -0.34512526545177896, 0.2098516220025034],
     [0.35834550415644906, 0.09601118047644756, 0.23086258121519704, 0.23070010306750757, -0.14926039309671496,
      0.0008407905241982062]],
)
# fmt: on


def combinations(tableau: Tableau) -> RealArray:
    """Each row gives the right-hand side of a stage from the vectors that a step keeps.

    These are, in order: h·(implicit slope at the start), then for each stage its value Y and h·(explicit slope).
    The later implicit slopes need no vectors, since the stage equations express them by these.
    """
    unit = np.eye(2 * STAGES + 1)
    implicit, rows = [unit[0]], []
    for stage in range(1, STAGES):
        rows.append(unit[1] + tableau.implicit[stage, :stage] @ implicit + tableau.explicit[stage] @ unit[2::2])
        implicit.append((unit[2 * stage + 1] - rows[-1]) / tableau.gamma)
    return np.array(rows)[:, :-2]


def powers_of_the_solve(tableau: Tableau) -> RealArray:
    """The c_n with which a step is Σ c_n Gⁿ y if the explicit part vanishes, for G = (1 − γ h f_I)⁻¹."""
    # Stage i is G (y + Σ_j a_ij h f_I Y_j), and G h f_I = (G − 1)/γ.
    values = np.eye(STAGES)[:1]
    for row in tableau.implicit[1:]:
        known = row[: len(values)] @ values / tableau.gamma
        values = np.vstack([values, np.roll(values[0] + known, 1) - known])
    return np.asarray(values[-1])
