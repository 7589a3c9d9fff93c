"""Along which dimensions an equation is divided, and where."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from trecx.core import OperatorTree, Parallel, Problem, RealArray
from trecx.plugins.division.cuts import best_cuts, cut_prices, range_costs, row_costs
from trecx.plugins.division.grid import Grid
from trecx.plugins.division.links import all_passes
from trecx.plugins.division.part import PartEquation

FEWEST_SHARES = 4  # the first division costs most, since it brings in the messages
_THINNEST = 3  # rows, below which more members no longer help
_MANY_CHANNELS = 4
_BLOCKS_PER_SHARE = 4  # blocks have less surface than slabs, and so may be smaller


class Plan:
    """The `dimensions` are floor axes, or −1 for the channels.

    With several of them, the `operator` tells what the rows cost, and a cut at each place. Otherwise that is left out.
    """

    def __init__(
        self,
        problem: Problem,
        kind: type[PartEquation],
        dimensions: Sequence[int],
        operator: OperatorTree | None = None,
    ) -> None:
        self.problem, self.kind, self._dimensions = problem, kind, dimensions
        self._prices: dict[int, RealArray] = {}
        passes = all_passes(operator) if operator and len(dimensions) > 1 else []
        self._densities = row_costs(passes, problem.sector.shape) if len(dimensions) > 1 else []
        for level in dimensions if len(dimensions) > 1 else ():
            matrices = [one.matrices[level] for one in passes if level in one.matrices]
            self._prices[level] = cut_prices(matrices, problem.sector.shape[level])

    def grid(self, members: int, channels: int = 0, grain: int = 1) -> Grid:
        """Parts for as many of the members as the equation keeps busy, on all or on so many of its channels."""
        shape = (*self.problem.sector.shape[:-1], channels or self.problem.sector.shape[-1])
        shares = math.prod(shape) / self.problem.settings.get(Parallel).least_share
        useful = shares * (_BLOCKS_PER_SHARE if self._prices else 1) if shares >= FEWEST_SHARES else 1
        members, counts = min(members, int(useful)), [1] * len(shape)
        if self._prices:
            return self._smallest_blocks(shape, members)
        for dimension in self._dimensions:
            counts[dimension] = min(members, shape[-1] if dimension < 0 else max(1, shape[dimension] // _THINNEST))
        return Grid.even(shape, counts, grain)

    def _smallest_blocks(self, shape: tuple[int, ...], members: int) -> Grid:
        choices: list[list[tuple[float, tuple[int, ...]]]] = [[(1.0, (0, rows))] for rows in shape]
        for level, prices in self._prices.items():
            density = self._densities[level]
            found = best_cuts(density, prices, min(members, max(1, shape[level] // _THINNEST)))
            choices[level] = [(float(range_costs(cuts, density, prices).max()), cuts) for cuts in reversed(found)]
        possible = (one for one in product(*choices) if math.prod(len(cuts) - 1 for _, cuts in one) <= members)
        # Of equal grids the first wins. With many channels that should be the one that cuts the later axes, since the
        # operator works through the first axis and keeps a few of its rows in the cache.
        ordered = list(possible)[:: -1 if shape[-1] >= max(members, _MANY_CHANNELS) else 1]
        best = min(ordered, key=lambda one: round(math.prod(longest for longest, _ in one), 6))
        return Grid(tuple(cuts for _, cuts in best))

    def balanced(self, grid: Grid, seconds: RealArray, grain: int = 1, price: float = 0.0) -> Grid:
        """With cuts that even out these times of the blocks, if that would have saved more than the `price`.

        A range is as slow as its slowest block.
        """
        table, moved, left = seconds.reshape(grid.counts), [], 1.0
        # Each divided dimension would by itself remove a block's whole excess.
        share = 1 / max(1, sum(count > 1 for count in grid.counts))
        for dimension, cuts in enumerate(grid.cuts):
            slowest = np.moveaxis(table, dimension, 0).reshape(len(cuts) - 1, -1).max(1)
            if (prices := self._prices.get(dimension)) is None:
                spent = np.append(0, np.cumsum(slowest))
                moved.append(np.interp(np.linspace(0, spent[-1], len(cuts)), spent, cuts))
                left *= slowest.mean() / slowest.max()
            else:
                guess = self._densities[dimension]
                density = guess * np.repeat(slowest**share / range_costs(cuts, guess, prices), np.diff(cuts))
                moved.append(np.array(new := best_cuts(density, prices, len(cuts) - 1)[-1]))
                left *= range_costs(new, density, prices).max() / range_costs(cuts, density, prices).max()
        other, pays = Grid.rounded(moved, grain), (1 - left) * seconds.max() >= price
        return other if pays and all(np.diff(cuts).min() > 0 for cuts in other.cuts) else grid

    def described(self, grid: Grid) -> str:
        """As in "divided into ..."."""
        axes = {axis: n for axis, n in zip(self.problem.sector.floor_axes, grid.counts, strict=False) if n > 1}
        if not axes:
            return f"{grid.size} ranges of channels"
        parts = "slabs" if len(axes) == 1 else "blocks"
        return f"{' × '.join(map(str, axes.values()))} {parts} along {' and '.join(axes)}"
