"""Compiled loops over the flat array of two particles in one channel."""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray
from trecx.jit import compiled


@compiled
def symmetrise(x: ComplexArray, points: int, parity: float) -> None:
    """X → (X + parity Xᵀ)/2 in place. Unsigned indices spare the checks for negative ones."""
    count, share = np.uint64(points), 0.5 * parity
    for row in range(count):
        for column in range(row, count):
            upper, lower = x[row * count + column], x[column * count + row]
            real, imag = 0.5 * upper.real + share * lower.real, 0.5 * upper.imag + share * lower.imag
            x[row * count + column], x[column * count + row] = (
                complex(real, imag),
                complex(parity * real, parity * imag),
            )
