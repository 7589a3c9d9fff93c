"""x → x − Σ r (l · x) along a floor axis that is cut, for one member's block."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import zip_longest

import numpy as np

from trecx.core import ComplexArray, IntArray, Member, Projection, aligned
from trecx.plugins.compiled.localise import extents
from trecx.plugins.compiled.mixing import Mix, Mixer, Rows
from trecx.plugins.compiled.packing import CHANNELS_PER_VECTOR

Work = Callable[[ComplexArray], None]
Step = tuple[Work, Callable[[], Callable[[], None]] | None]  # and what starts the messages that follow the work


class BlockProjection(Projection):
    """`vectors` has for each channel the left and right ones, of shape (2, vectors, rows of the whole axis).

    The block has this `shape` and begins at `offset`. The members `lines[level]` share the axis `level` at the `cuts`,
    and each has a band of the vectors. The overlaps with a vector have an owner among those who have it, who adds them
    up and sends them back. So a member receives its band about twice, however long the line is, and works on one half
    of the channels while the other's overlaps travel. Two members simply swap what they have in common.
    """

    def __init__(self, vectors: Sequence[ComplexArray], shape: Sequence[int], offset: int, level: int,
                 cuts: Sequence[int], lines: Sequence[Member]) -> None:  # fmt: skip
        self._level, self._line, self._bands = level, lines[level], _bands(vectors, cuts)
        self._rows = slice(*cuts[self._line.rank : self._line.rank + 2])
        middle = len(vectors) // (2 * CHANNELS_PER_VECTOR) * CHANNELS_PER_VECTOR
        has_halves = middle and any(line.size > 2 for line in lines)
        self._lines = math.prod(shape[:-1]) // shape[level]
        halves = [range(middle), range(middle, len(vectors))] if has_halves else [range(len(vectors))]
        self._halves = [
            self._steps(vectors[own.start : own.stop], partial(Mixer, shape, offset, own)) for own in halves
        ]

    def _steps(self, vectors: Sequence[ComplexArray], mixer: Callable[[], Mixer]) -> list[Step]:
        """For the channels of one half."""
        line, bands, length = self._line, self._bands, self._lines * len(vectors)
        band = bands[line.rank]
        theirs, ours = _common(bands, line.rank) if line.size == 2 else _by_owners(bands, line.rank)
        buffer = aligned((len(band) + sum(map(len, ours.values()))) * length, complex)
        rows, arriving, filled = buffer.reshape(-1, length), {}, len(band)
        added = np.zeros((len(band), len(rows)))
        for other, some in ours.items():
            added[some, range(filled, filled + len(some))] = 1
            arriving[other], filled = rows[filled : filled + len(some)], filled + len(some)
        sent, owned = ({other: rows[some.start : some.stop] for other, some in one.items()} for one in (theirs, ours))
        left, right = _table(vectors, band, self._rows)
        state, overlaps = Rows.of_state(range(left.shape[1])), Rows.of_buffer(range(0, len(band) * length, length))
        total = Mix(overlaps, added, Rows.of_buffer(range(0, len(buffer), length)), adds=True)
        removal = Mix(state, -right.swapaxes(0, 1), overlaps, adds=True)

        def work(*mixes: Mix) -> Work:
            (own := mixer()).add(self._level, mixes)
            return own.finished(buffer)

        first = work(Mix(overlaps, left, state)), line.prepared(sent, arriving)
        if line.size == 2:
            return [first, (work(total, removal), None)]
        return [first, (work(total), line.prepared(owned, sent)), (work(removal), None)]

    def __call__(self, x: ComplexArray, later: Work | None = None) -> None:
        """Also applies the projection along a `later` axis."""
        halves = self._halves
        if isinstance(later, BlockProjection):
            halves = [first + second for first, second in zip(later._halves, halves, strict=True)]
        elif later:
            later(x)
        for _ in zip_longest(*[_in_turns(steps, x) for steps in halves]):
            pass


def _in_turns(steps: Sequence[Step], x: ComplexArray) -> Iterator[None]:
    """It gives way while its messages travel."""
    for work, start in steps:
        work(x)
        if start:
            arrived = start()
            yield
            arrived()


def _table(vectors: Sequence[ComplexArray], band: range, rows: slice) -> ComplexArray:
    """Of the shape (2, band, rows, channels)."""
    table = np.zeros((2, len(band), rows.stop - rows.start, len(vectors)), complex)
    for channel, some in enumerate(vectors):
        own = some[:, band.start : band.stop, rows]
        table[:, : own.shape[1], :, channel] = own
    return table


def _bands(vectors: Sequence[ComplexArray], cuts: Sequence[int]) -> list[range]:
    """For each range of rows the vectors that reach into it, widened so that both ends only ever fall."""
    present = np.zeros((len(cuts) - 1, max(some.shape[1] for some in vectors) + 1), bool)
    for some in vectors:
        present[:, : some.shape[1]] |= np.logical_or.reduceat(some.any(0), cuts[:-1], 1).T
    begins, ends = extents(present)
    begins = np.minimum.accumulate(np.where(ends > 0, begins, ends.max()))
    ends = np.maximum.accumulate(ends[::-1])[::-1]
    return [range(begin, max(begin, end)) for begin, end in zip(begins.tolist(), ends.tolist(), strict=True)]


def _common(bands: Sequence[range], rank: int) -> tuple[dict[int, range], dict[int, range]]:
    """As `_by_owners`, for two members who both add up all that they have in common."""
    own, other = bands[rank], bands[1 - rank]
    some = range(max(other.start - own.start, 0), min(own.stop, other.stop) - own.start)
    return ({1 - rank: some},) * 2 if some else ({}, {})


def _by_owners(bands: Sequence[range], rank: int) -> tuple[dict[int, range], dict[int, range]]:
    """By rank, the places in the own band of what the other adds up, and of what this member adds up for it."""
    owners = _owners(bands)

    def part(holder: int, owner: int) -> range:
        at = np.flatnonzero(owners == owner)
        at = at[(at >= bands[holder].start) & (at < bands[holder].stop)] - bands[rank].start
        return range(at[0], at[-1] + 1) if len(at) else range(0)

    others = [other for other in range(len(bands)) if other != rank]
    theirs = {other: some for other in others if (some := part(rank, other))}
    return theirs, {other: some for other in others if (some := part(other, rank))}


def _owners(bands: Sequence[range]) -> IntArray:
    """For each vector its owner. They only ever fall too, and get about the same traffic."""
    rows = np.arange(max(band.stop for band in bands))
    has = np.array([(rows >= band.start) & (rows < band.stop) for band in bands])
    traffic = np.maximum(has.sum(0) - 1, 0)
    behind = (np.cumsum(traffic) - traffic / 2) / max(traffic.sum(), 1)
    even = np.minimum((len(bands) * (1 - behind)).astype(int), len(bands) - 1)
    return np.asarray(np.where(has.any(0), np.clip(even, has.argmax(0), len(bands) - 1 - has[::-1].argmax(0)), -1))
