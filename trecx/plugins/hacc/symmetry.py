"""Keeps states of different symmetry apart, so that their couplings vanish exactly and cost nothing."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import connected_components

from trecx.core import RealArray

NOISE = 1e-11


def eigh_by_blocks(matrix: RealArray) -> tuple[RealArray, RealArray]:
    """Like `eigh`, but a vector never mixes blocks that the matrix does not couple, even if they are degenerate."""
    count, blocks = connected_components(np.abs(matrix) > NOISE)
    values, vectors = np.zeros(len(matrix)), np.zeros_like(matrix)
    for block in (np.flatnonzero(blocks == number) for number in range(count)):
        values[block], vectors[np.ix_(block, block)] = np.linalg.eigh(matrix[np.ix_(block, block)])
    order = np.argsort(values, kind="stable")
    return values[order], vectors[:, order]
