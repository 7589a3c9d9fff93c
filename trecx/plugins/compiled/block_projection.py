"""x → x − Σ r (l · x) along a floor axis that is cut, for one member's block."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from trecx.core import ComplexArray, IntArray, Member, Projection, aligned
from trecx.plugins.compiled.localise import extents
from trecx.plugins.compiled.mixing import Mix, Mixer, Rows


class BlockProjection(Projection):
    """`vectors` has for each channel the left and right ones, of shape (2, vectors, rows of the whole axis).

    The members of the `line` share the axis `level` at the `cuts`, and each has a band of the vectors. The overlaps
    with a vector have an owner among those who have it, who adds them up and sends them back. So a member receives its
    band about twice, however long the line is. Two members simply swap what they have in common.
    """

    def __init__(self, vectors: Sequence[ComplexArray], mixers: Callable[[], Mixer], level: int, cuts: Sequence[int],
                 line: Member) -> None:  # fmt: skip
        bands, rank = _bands(vectors, cuts), line.rank
        band, (measuring, adding, subtracting) = bands[rank], (mixers() for _ in range(3))
        theirs, ours = _common(bands, rank) if line.size == 2 else _by_owners(bands, rank)
        length = math.prod(measuring.shape) // measuring.shape[level]
        buffer = aligned((len(band) + sum(map(len, ours.values()))) * length, complex)
        rows, arriving, filled = buffer.reshape(-1, length), {}, len(band)
        added = np.zeros((len(band), len(rows)))
        for other, some in ours.items():
            added[some, range(filled, filled + len(some))] = 1
            arriving[other], filled = rows[filled : filled + len(some)], filled + len(some)
        sent, owned = ({other: rows[some.start : some.stop] for other, some in one.items()} for one in (theirs, ours))
        self._collect = line.prepared(sent, arriving)
        self._hand_out = line.prepared(owned, sent) if line.size > 2 else None
        left, right = _table(vectors, band, slice(*cuts[rank : rank + 2]))
        state, overlaps = Rows.of_state(range(left.shape[1])), Rows.of_buffer(range(0, len(band) * length, length))
        total = Mix(overlaps, added, Rows.of_buffer(range(0, len(buffer), length)), adds=True)
        removal = Mix(state, -right.swapaxes(0, 1), overlaps, adds=True)
        measuring.add(level, [Mix(overlaps, left, state)])
        adding.add(level, [total] if self._hand_out else [])
        subtracting.add(level, [removal] if self._hand_out else [total, removal])
        self._measure, self._add, self._subtract = (one.finished(buffer) for one in (measuring, adding, subtracting))

    def __call__(self, x: ComplexArray, later: Callable[[ComplexArray], None] | None = None) -> None:
        """Also applies the projection along a `later` axis."""
        if later:
            later(x)
        self._measure(x)
        self._collect()()
        if self._hand_out:
            self._add(x)
            self._hand_out()()
        self._subtract(x)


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
