"""Additive Runge-Kutta pairs of order 4 for y′ = f_I(y) + f_E(t, y) with a linear f_I, made for strong fields.

A plane wave in velocity gauge has the rates z_I = −ih p²/2 and z_E = −ih A p. Published pairs such as ARK4(3)6L[2]SA
(Kennedy and Carpenter, Appl. Numer. Math. 44, 139) amplify some p from h A² ≈ 0.02 on, long before they are inaccurate.
These coefficients come from a least-squares search, under the order conditions, for the smallest terms of order 5 and
the smallest error of driven stiff modes, subject to: no amplification up to h A² = 0.8, and damping of modes that the
step does not resolve. The result of a step is its last stage. benchmarks/imex_tableau.py has such a search.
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
FOR_ONE_DRIVE = _tableau(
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
# A field that turns never passes through zero. This pair damps the freed electrons less, and they count throughout.
FOR_SEVERAL_DRIVES = _tableau(
    0.19246707678008879,
    (0.0, 0.25184447428988976, 0.47697997885972276, 0.2737636147615769, 0.7079330066944153, 0.9321612229356842,
     0.45556948035060213, 1.0),
    [[0.6449986396609861],
     [0.48612746189835754, -0.1299560599910223],
     [-0.37808589508059964, 0.5205080854717637, 0.30714762107716526],
     [0.7296484349625291, -0.4206043484004717, 0.060505836992006505, 0.6202342067882837],
     [0.28571855911793925, 0.3028189227124494, -0.07407359778707309, -0.36204035520793804, 0.21239295661759733],
     [0.18641750451839786, 0.08214235230629861, 0.15527205088277835, 0.28602425199710585, 0.15959637814140015,
      0.04413843184747821]],
    [[0.06369719935380747],
     [-0.05748349323207377, -0.05712359780959539],
     [0.2507672723624883, -0.1107845468454176, 0.40212912873958245],
     [0.1614566498473805, -0.27410392483101487, 0.5545456499991359, 0.26305356493398874],
     [-0.02306119086786259, -0.2564955108660064, 0.1842844847019012, -0.0032399660728493554,
      0.12429388770340788],
     [0.3105547915502524, 0.17169644853245317, 0.23006733228887588, 0.20468079128923528, -0.010285933257033196,
      -0.1116636648715864]],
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
