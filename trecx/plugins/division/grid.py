"""Which member has which block of an array, and how blocks move when the division changes."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import Any

import numpy as np

from trecx.core import Array, Member

Box = tuple[slice, ...]

_MANY, _SMALL = 4, 500  # parts, and numbers in each, for which a loop in Python would take longer than the copies


@dataclass(frozen=True)
class Grid:
    """For each dimension the starts of its ranges, and the end. Ranks count the blocks, the last dimension fastest."""

    cuts: tuple[tuple[int, ...], ...]

    @classmethod
    def even(cls, shape: Sequence[int], counts: Sequence[int], grain: int = 1) -> Grid:
        """So many equal ranges in each dimension; those of the channels in multiples of `grain` if they are long."""
        return cls.rounded([np.linspace(0, n, count + 1) for n, count in zip(shape, counts, strict=True)], grain)

    @classmethod
    def rounded(cls, cuts: Sequence[Array], grain: int) -> Grid:
        """The nearest to these cuts."""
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
        is_all = self.counts[dimension] == member.size
        return member if is_all else _Line(member, self.in_line(member.rank, dimension))

    def in_line(self, rank: int, dimension: int) -> list[int]:
        """The ranks of that line."""
        step, count = math.prod(self.counts[dimension + 1 :]), self.counts[dimension]
        return [rank + step * (place - rank // step % count) for place in range(count)]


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
    """Between two divisions of one array into blocks, each listed by rank. All members that have either call it."""

    def __init__(self, member: Member, sources: Sequence[Box], targets: Sequence[Box], dtype: Any = complex) -> None:
        sides = [_overlaps(member.rank, sources, targets), _overlaps(member.rank, targets, sources)]
        self._kept = [boxes.pop(member.rank, None) for boxes in sides]
        self._sides = first, second = [_Parts(boxes, dtype) for boxes in sides]
        self._starts = member.prepared(first.arrays, second.arrays), member.prepared(second.arrays, first.arrays)

    def forth(self, source: Array, target: Array) -> None:
        """Both have the shapes of the own blocks."""
        self._move(0, source, target)

    def back(self, target: Array, source: Array) -> None:
        """The inverse of `forth`."""
        self._move(1, target, source)

    def _move(self, side: int, given: Array, out: Array) -> None:
        self._sides[side].take(given)
        arrived = self._starts[side]()
        if self._kept[side]:
            out[self._kept[1 - side]] = given[self._kept[side]]
        arrived()
        self._sides[1 - side].put(out)


class _Parts:
    """Copies of the `boxes` of an array, by rank. Many small ones are copied together, by their places in memory."""

    def __init__(self, boxes: dict[int, Box], dtype: Any) -> None:
        ends = np.cumsum([0, *(math.prod(extent(box)) for box in boxes.values())]).tolist()
        self._boxes, self._all = boxes, np.empty(ends[-1], dtype)
        pieces = zip(boxes.items(), pairwise(ends), strict=True)
        self.arrays = {rank: self._all[begin:end].reshape(extent(box)) for (rank, box), (begin, end) in pieces}
        self._are_small = len(boxes) >= _MANY and ends[-1] < _SMALL * len(boxes)
        self._places: dict[tuple[int, ...], Array | None] = {}

    def take(self, array: Array) -> None:
        if (places := self._places_in(array)) is not None:
            array.ravel("K").take(places, out=self._all, mode="clip")
            return
        for rank, box in self._boxes.items():
            self.arrays[rank][...] = array[box]

    def put(self, array: Array) -> None:
        if (places := self._places_in(array)) is not None:
            array.ravel("K")[places] = self._all
            return
        for rank, box in self._boxes.items():
            array[box] = self.arrays[rank]

    def _places_in(self, array: Array) -> Array | None:
        """None unless the array is a contiguous one, whose dimensions may be in another order."""
        if not self._are_small or array.dtype != self._all.dtype:
            return None
        if array.strides not in self._places:
            order = np.argsort(array.strides)[::-1]
            stored, self._places[array.strides] = array.transpose(order), None
            if stored.flags.c_contiguous:
                numbers = np.arange(array.size).reshape(stored.shape).transpose(np.argsort(order))
                self._places[array.strides] = np.concatenate([numbers[box].ravel() for box in self._boxes.values()])
        return self._places[array.strides]


def _overlaps(rank: int, ours: Sequence[Box], theirs: Sequence[Box]) -> dict[int, Box]:
    """By rank, the part of the own block that lies in that rank's other block."""
    found = {}
    for other, box in enumerate(theirs if rank < len(ours) else ()):
        pairs = zip(ours[rank], box, strict=True)
        common = tuple(slice(max(b.start - a.start, 0), min(a.stop, b.stop) - a.start) for a, b in pairs)
        if min(extent(common)) > 0:
            found[other] = common
    return found
