"""The inner loops. Their arrays have the shape (partial waves, real and imaginary part, nodes)."""

from __future__ import annotations

from trecx.core import IntArray, RealArray
from trecx.jit import compiled


@compiled
def add_products(out: RealArray, x: RealArray, targets: IntArray, sources: IntArray, rows: IntArray,
                 functions: RealArray) -> None:  # fmt: skip
    """out[target] += functions[row] · x[source], for each entry of the three lists."""
    for entry in range(len(targets)):
        target, source, row = targets[entry], sources[entry], rows[entry]
        for part in range(2):
            for node in range(functions.shape[1]):
                out[target, part, node] += functions[row, node] * x[source, part, node]


@compiled
def add_multiples(out: RealArray, x: RealArray, targets: IntArray, sources: IntArray, factors: RealArray) -> None:
    """out[target] += factor · x[source], for each entry of the three lists. The arrays have two axes."""
    for entry in range(len(targets)):
        target, source, factor = targets[entry], sources[entry], factors[entry]
        for node in range(x.shape[1]):
            out[target, node] += factor * x[source, node]
