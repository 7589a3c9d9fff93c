"""Where to cut an axis so that all ranges cost the same, given that a cut costs something too."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from trecx.core import RealArray, Sparse
from trecx.plugins.compiled.api import Pass

_ROWS_PER_FACE, _ROWS_PER_LINKED_ROW = 0.5, 0.4  # what it costs to serve a neighbour, in rows of the own block
_MOST_PLACES = 400
_POWER = 8  # the slowest range matters most, but the others should be even too


def cut_prices(matrices: Sequence[Sparse], rows: int) -> RealArray:
    """For a cut before each row and after the last, in rows. Few rows are linked across the border of an element."""
    reach = np.arange(rows), np.arange(rows)
    for matrix in matrices:
        for one, other in (ends := matrix.nonzero(), ends[::-1]):
            np.maximum.at(reach[0], one, other)
            np.minimum.at(reach[1], one, other)
    inner = [min((reach[0][:cut] >= cut).sum(), (reach[1][cut:] < cut).sum()) for cut in range(1, rows)]
    return np.pad(_ROWS_PER_FACE + _ROWS_PER_LINKED_ROW * np.array(inner), 1)


def row_costs(passes: Sequence[Pass], shape: Sequence[int]) -> list[RealArray]:
    """For each floor axis a first guess of what its rows cost, from the multiplications that the passes need there."""
    counts = np.full(shape[:-1], float(shape[-1]))
    for one in passes:
        is_active = 1 if one.diagonal is None else one.diagonal != 0
        counts += is_active * max(channel.nnz for channel in one.channels.values())
        counts += shape[-1] * sum(matrix.nnz / matrix.shape[0] for matrix in one.matrices.values())
    axes = range(counts.ndim)
    return [counts.mean(tuple(n for n in axes if n != level)) / counts.mean() for level in axes]


def range_costs(cuts: Sequence[int], density: RealArray, prices: RealArray) -> RealArray:
    """Of the ranges, with the prices of their ends."""
    begins, ends = np.array(cuts[:-1]), np.array(cuts[1:])
    rows = np.add.reduceat(density, begins)
    return np.asarray(rows + prices[begins] * density[begins] + prices[ends] * density[ends - 1])


def best_cuts(density: RealArray, prices: RealArray, most: int) -> list[tuple[int, ...]]:
    """For 1 up to `most` ranges, where each row costs its `density`. Dynamic programming over the places."""
    rows, stride = len(density), max(1, min(-(-len(density) // _MOST_PLACES), len(density) // (2 * most)))
    cheapest = (start + prices[start : start + stride].argmin() for start in range(0, rows, stride))
    places = np.unique([0, *cheapest, rows])
    before = np.append(0, np.cumsum(density))[places] / density.mean()
    begin, end = (prices * np.pad(density, side) / density.mean() for side in ((0, 1), (1, 0)))
    costs = before + end[places] - (before - begin[places])[:, None]
    costs = np.where(places[:, None] < places, costs**_POWER, np.inf)
    paths: list[tuple[int, ...]] = [(0, int(place)) for place in places]
    total, found = costs[0], []
    for _ in range(most):
        found.append(paths[-1])
        previous = (sums := total[:, None] + costs).argmin(0)
        total, paths = sums.min(0), [(*paths[one], int(place)) for one, place in zip(previous, places, strict=True)]
    return found
