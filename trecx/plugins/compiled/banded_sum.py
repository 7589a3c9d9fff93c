"""Sums rows over a team, where each member has only a band of them, as it is with the overlaps of short vectors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from trecx.core import ComplexArray, IntArray, Member


class BandedSum:
    """Member n has the rows `bands[n]` of a table; its own are `rows`. Calling it replaces them by their sums.

    Both ends of the bands only ever fall. Each row has an owner among those who have it, who adds it up and sends it
    back, so that a member receives its band about twice, however long the line is.
    """

    def __init__(self, member: Member, bands: Sequence[range], rows: ComplexArray) -> None:
        own, owners = bands[member.rank], _owners(bands)

        def part(holder: int, owner: int) -> ComplexArray:
            at = np.flatnonzero(owners == owner)
            at = at[(at >= bands[holder].start) & (at < bands[holder].stop)] - own.start
            return rows[at[0] : at[-1] + 1] if len(at) else rows[:0]

        others = [rank for rank in range(member.size) if rank != member.rank]
        theirs = {rank: some for rank in others if len(some := part(member.rank, rank))}
        ours = {rank: some for rank in others if len(some := part(rank, member.rank))}
        arriving = {rank: np.zeros_like(some) for rank, some in ours.items()}
        self._collect, self._hand_out = member.prepared(theirs, arriving), member.prepared(ours, theirs)
        self._summands = [(ours[rank], arriving[rank]) for rank in ours]

    def __call__(self) -> None:
        self._collect()()
        for total, summand in self._summands:
            total += summand
        self._hand_out()()


def _owners(bands: Sequence[range]) -> IntArray:
    """For each row its owner. They only ever fall too, and get about the same traffic."""
    rows = np.arange(max(band.stop for band in bands))
    has = np.array([(rows >= band.start) & (rows < band.stop) for band in bands])
    traffic = np.maximum(has.sum(0) - 1, 0)
    behind = (np.cumsum(traffic) - traffic / 2) / max(traffic.sum(), 1)
    even = np.minimum((len(bands) * (1 - behind)).astype(int), len(bands) - 1)
    return np.asarray(np.where(has.any(0), np.clip(even, has.argmax(0), len(bands) - 1 - has[::-1].argmax(0)), -1))
