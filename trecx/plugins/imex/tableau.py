"""An additive Runge-Kutta pair of order 4 for y′ = f_I(y) + f_E(t, y) with a linear f_I, made for strong fields.

A plane wave in velocity gauge has the rates z_I = −ih p²/2 and z_E = −ih A p. Published pairs such as ARK4(3)6L[2]SA
(Kennedy and Carpenter, Appl. Numer. Math. 44, 139) amplify some p from h A² ≈ 0.02 on, long before they are inaccurate.
These coefficients come from a least-squares search, under the order conditions, for the smallest terms of order 5 and
the smallest error of driven stiff modes, subject to: no amplification up to h A² = 0.8, and damping of modes that the
step does not resolve. The result of a step is its last stage. benchmarks/imex_tableau.py has such a search.
"""

from __future__ import annotations

import numpy as np

from trecx.core import RealArray

STAGES = 8
GAMMA = 0.2166699948818724
NODES = (
    0.0,
    0.456298455102005,
    0.8466188789981927,
    0.2895311844962967,
    0.3636890499964881,
    0.7563107635934287,
    0.8026388696289977,
    1.0,
)


def _completed(diagonal: float, *rows: list[float]) -> RealArray:
    """The matrix with these entries between its first column and its diagonal. Each row sums to its node."""
    matrix = np.diag([0.0] + [diagonal] * (STAGES - 1))
    for number, row in enumerate(rows, 2):
        matrix[number, 1:number] = row
    matrix[:, 0] = NODES - matrix.sum(1)
    return matrix


# fmt: off
EXPLICIT = _completed(
    0.0,
    [0.3208811842184152],
    [0.48271943555702934, -0.09435256849527844],
    [0.277668582854466, -0.19601944585903344, -0.17376718198688168],
    [0.40283088467969375, -0.21056877598095788, -0.7858690445153851, 0.0068281932263892465],
    [-0.22028091417709095, -0.5347507386127461, -0.18209806299328238, -0.018651793223945206,
     0.43759555810871303],
    [0.42128411089491413, 0.5440186499507551, 0.1602910060662708, 0.015213834463072557,
     -0.13062512960035774, -0.13201068486177064],
)
IMPLICIT = _completed(
    GAMMA,
    [0.2933061854930831],
    [0.05164574685379928, -0.06302433602552025],
    [-0.005893978712459041, 0.0540068654555646, -0.22953176102285933],
    [0.11495662213205816, 0.23799297360244626, -0.45361361284748036, -0.2696140560532991],
    [0.3889178615336426, -0.16395925764119218, -0.08754975296452362, -0.34512526545177896,
     0.2098516220025034],
    [0.35834550415644906, 0.09601118047644756, 0.23086258121519704, 0.23070010306750757,
     -0.14926039309671496, 0.0008407905241982062],
)
# fmt: on


def combinations() -> RealArray:
    """Each row gives the right-hand side of a stage from the vectors that a step keeps.

    These are, in order: h·(implicit slope at the start), then for each stage its value Y and h·(explicit slope).
    The later implicit slopes need no vectors, since the stage equations express them by these.
    """
    unit = np.eye(2 * STAGES + 1)
    implicit, rows = [unit[0]], []
    for stage in range(1, STAGES):
        rows.append(unit[1] + IMPLICIT[stage, :stage] @ implicit + EXPLICIT[stage] @ unit[2::2])
        implicit.append((unit[2 * stage + 1] - rows[-1]) / GAMMA)
    return np.array(rows)[:, :-2]
