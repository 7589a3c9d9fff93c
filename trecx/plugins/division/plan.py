"""Along which dimensions an equation is divided, and into how many parts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from trecx.core import Parallel, Problem
from trecx.plugins.division.grid import Grid, cheapest_counts
from trecx.plugins.division.part import PartEquation

FEWEST_SHARES = 4  # the first division costs most, since it brings in the messages
_THINNEST = 3  # rows, below which more members no longer help
_BLOCKS_PER_SHARE = 4  # blocks have less surface than slabs, and so may be smaller


@dataclass(frozen=True)
class Plan:
    """The `dimensions` are floor axes, or −1 for the channels."""

    problem: Problem
    kind: type[PartEquation]
    dimensions: Sequence[int]

    def grid(self, members: int, channels: int = 0, grain: int = 1) -> Grid:
        """Equal parts for as many of the members as the equation keeps busy, on all or on so many of its channels."""
        shape = (*self.problem.sector.shape[:-1], channels or self.problem.sector.shape[-1])
        shares = math.prod(shape) / self.problem.settings.get(Parallel).least_share
        useful = shares * (_BLOCKS_PER_SHARE if len(self.dimensions) > 1 else 1) if shares >= FEWEST_SHARES else 1
        members = min(members, int(useful))
        if -1 in self.dimensions:
            return Grid.even(shape, [*[1] * (len(shape) - 1), min(members, shape[-1])], grain)
        return Grid.even(shape, cheapest_counts(shape, self.dimensions, members, _THINNEST))

    def described(self, grid: Grid) -> str:
        """As in "divided into ..."."""
        axes = {axis: n for axis, n in zip(self.problem.sector.floor_axes, grid.counts, strict=False) if n > 1}
        if not axes:
            return f"{grid.size} ranges of channels"
        parts = "slabs" if len(axes) == 1 else "blocks"
        return f"{' × '.join(map(str, axes.values()))} {parts} along {' and '.join(axes)}"
