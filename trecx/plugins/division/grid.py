"""Which member has which block of an array, and how blocks move when the division changes."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product

import numpy as np

from trecx.core import Array, Member, RealArray

Box = tuple[slice, ...]

_ROWS_PER_FACE = 6  # what it costs to serve a neighbour, in rows of the own block


@dataclass(frozen=True)
class Grid:
    """For each dimension the starts of its ranges, and the end. Ranks count the blocks, the last dimension fastest."""

    cuts: tuple[tuple[int, ...], ...]

    @classmethod
    def even(cls, shape: Sequence[int], counts: Sequence[int], grain: int = 1) -> Grid:
        """So many equal ranges in each dimension; those of the channels in multiples of `grain` if they are long."""
        return cls._rounded([np.linspace(0, n, count + 1) for n, count in zip(shape, counts, strict=True)], grain)

    @classmethod
    def _rounded(cls, cuts: Sequence[Array], grain: int) -> Grid:
        grains = [1] * (len(cuts) - 1) + [grain if np.diff(cuts[-1]).min() >= 2 * grain else 1]
        pairs = zip(cuts, grains, strict=True)
        return cls(tuple((*(g * int(cut / g + 0.5) for cut in own[:-1]), round(own[-1])) for own, g in pairs))

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of ranges in each dimension."""
        return tuple(len(cuts) - 1 for cuts in self.cuts)

    @property
    def size(self) -> int:
        """The number of blocks."""
        return math.prod(self.counts)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the whole array."""
        return tuple(cuts[-1] for cuts in self.cuts)

    @cached_property
    def boxes(self) -> list[Box]:
        """The blocks, by rank."""
        return list(product(*([slice(*ends) for ends in pairwise(cuts)] for cuts in self.cuts)))

    def box(self, rank: int) -> Box:
        """An empty one for a rank beyond the last block."""
        return self.boxes[rank] if rank < self.size else (slice(0, 0),) * len(self.cuts)

    def line(self, member: Member, dimension: int) -> Member:
        """The member's place among those whose blocks differ from its own in this dimension alone."""
        if self.counts[dimension] == member.size:
            return member
        place: list[int | slice] = list(map(int, np.unravel_index(member.rank, self.counts)))
        place[dimension] = slice(None)
        return _Line(member, np.arange(self.size).reshape(self.counts)[tuple(place)].tolist())

    def balanced(self, seconds: RealArray, grain: int = 1) -> Grid:
        """With cuts that even out these times of the blocks. A range is as slow as its slowest block."""
        table, moved = seconds.reshape(self.counts), []
        for dimension, cuts in enumerate(self.cuts):
            spent = np.append(0, np.cumsum(np.moveaxis(table, dimension, 0).reshape(len(cuts) - 1, -1).max(1)))
            moved.append(np.interp(np.linspace(0, spent[-1], len(cuts)), spent, cuts))
        # Each divided dimension would by itself remove a block's whole excess.
        share = 1 / max(1, sum(count > 1 for count in self.counts))
        grid = self._rounded([old + share * (new - old) for new, old in zip(moved, self.cuts, strict=True)], grain)
        return grid if all(np.diff(cuts).min() > 0 for cuts in grid.cuts) else self


def cheapest_counts(shape: Sequence[int], dimensions: Sequence[int], members: int, thinnest: int) -> tuple[int, ...]:
    """Ranges in each dimension for at most so many members: the least work in a block, with that on its faces."""

    def work(counts: tuple[int, ...]) -> float:
        faces = sum(_ROWS_PER_FACE * min(2, count - 1) * count / n for n, count in zip(shape, counts, strict=True))
        return (1 + faces) / math.prod(counts)

    most = [min(members, max(1, n // thinnest)) if d in dimensions else 1 for d, n in enumerate(shape)]
    choices = (counts for counts in product(*(range(n, 0, -1) for n in most)) if math.prod(counts) <= members)
    return min(choices, key=work)


def extent(box: Box) -> tuple[int, ...]:
    """The shape of a block."""
    return tuple(one.stop - one.start for one in box)


class _Line(Member):
    def __init__(self, member: Member, ranks: list[int]) -> None:
        self._member, self._ranks, self.rank, self.size = member, ranks, ranks.index(member.rank), len(ranks)

    def exchange(self, send: Mapping[int, Array], receive: Mapping[int, Array]) -> Callable[[], None]:
        return self._member.exchange(self._renamed(send), self._renamed(receive))

    def prepared(self, send: Mapping[int, Array], receive: Mapping[int, Array]) -> Callable[[], Callable[[], None]]:
        return self._member.prepared(self._renamed(send), self._renamed(receive))

    def _renamed(self, arrays: Mapping[int, Array]) -> dict[int, Array]:
        return {self._ranks[rank]: array for rank, array in arrays.items()}


class Move:
    """From the `sources` to the `targets`, both blocks of one array by rank. All members that have either call it."""

    def __init__(self, member: Member, sources: Sequence[Box], targets: Sequence[Box]) -> None:
        self._member = member
        self._sent, self._received = _overlaps(member.rank, sources, targets), _overlaps(member.rank, targets, sources)
        self._kept = self._sent.pop(member.rank, None), self._received.pop(member.rank, None)

    def __call__(self, source: Array, target: Array) -> None:
        """Both have the shapes of the own blocks."""
        arriving = {rank: np.empty(extent(box), target.dtype) for rank, box in self._received.items()}
        leaving = {rank: np.ascontiguousarray(source[box]) for rank, box in self._sent.items()}
        arrived = self._member.exchange(leaving, arriving)
        if self._kept[0] and self._kept[1]:
            target[self._kept[1]] = source[self._kept[0]]
        arrived()
        for rank, array in arriving.items():
            target[self._received[rank]] = array


def _overlaps(rank: int, ours: Sequence[Box], theirs: Sequence[Box]) -> dict[int, Box]:
    """By rank, the part of the own block that lies in that rank's other block."""
    found = {}
    for other, box in enumerate(theirs if rank < len(ours) else ()):
        pairs = zip(ours[rank], box, strict=True)
        common = tuple(slice(max(b.start - a.start, 0), min(a.stop, b.stop) - a.start) for a, b in pairs)
        if min(extent(common)) > 0:
            found[other] = common
    return found
