"""The compiled loop that packs the rows at a block's face, and adds what has arrived."""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray, IntArray
from trecx.jit import compiled


@compiled
def add_rows(matrix: ComplexArray, steps: IntArray, source: ComplexArray, target: ComplexArray) -> None:
    """target[t] += Σ_s matrix[t, s] source[s], where a row consists of some lines of consecutive numbers.

    `steps` has the number and length of the lines, and then for the source and the target: the start, the step between
    rows, and that between lines.
    """
    length = np.uint64(steps[1])
    for line in range(steps[0]):
        for t in range(matrix.shape[0]):
            to = np.uint64(steps[5] + t * steps[6] + line * steps[7])
            for s in range(matrix.shape[1]):
                factor = matrix[t, s]
                at = np.uint64(steps[2] + s * steps[3] + line * steps[4])
                if factor != 0:
                    for n in range(length):
                        target[to + n] += factor * source[at + n]
