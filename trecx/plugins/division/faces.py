"""What an operator carries across the faces of a block: how it is packed, and how it is added on arrival."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import scipy.sparse as sp

from trecx.core import NO_START, ComplexArray, OperatorTree, ProductFloor, Sector, TimeFactor, aligned
from trecx.plugins.compiled import api as compiled
from trecx.plugins.compiled.api import Pass, ratio
from trecx.plugins.division.grid import Grid
from trecx.plugins.division.links import Link, full_diagonal, link

_PER_CACHE_LINE = 4
_STATIC_WEIGHT = 0  # its place in the buffer, before all rows


class Faces:
    """For the block of `rank`, which is the `sector`, and by floor axis the `passes` that move values along it.

    `pack` fills the arrays `sent`, by rank. The few rows that travel have their axis first. Each pass acts on all that
    are `received` along its axis at once, and only then are they spread to the rows of the block. A static
    pass that acts on this axis alone, such as the kinetic energy, is spread right away.
    """

    def __init__(
        self, grid: Grid, rank: int, sector: Sector, passes: Mapping[int, Sequence[Pass]], factors: Sequence[TimeFactor]
    ) -> None:
        self._sector, self._factors, self._length = sector, factors, _PER_CACHE_LINE
        self._packing, self._spreading = compiled.Mixer(sector.shape), compiled.Mixer(sector.shape)
        self._actions: list[tuple[OperatorTree, slice, slice]] = []
        sent, received = dict[int, slice](), dict[int, slice]()
        for level, own in passes.items():
            matrices, rows = [sp.csr_array(one.matrices[level]) for one in own], grid.box(rank)[level]
            others = {other: grid.box(other)[level] for other in grid.in_line(rank, level) if other != rank}
            sent |= self._send(level, {n: one for n, theirs in others.items() if (one := link(matrices, theirs, rows))})
            incoming = {n: one for n, theirs in others.items() if (one := link(matrices, rows, theirs))}
            received |= self._receive(level, incoming, own) if incoming else {}
        self._buffer = buffer = aligned(self._length, complex)
        self.sent, self.received = ({n: buffer[place] for n, place in one.items()} for one in (sent, received))
        self.pack, self._spread = self._packing.finished(buffer), self._spreading.finished(buffer)
        self._updates = [(one.flat.update, buffer[given], buffer[acted]) for one, given, acted in self._actions]

    def add_received(self, rates: ComplexArray, out: ComplexArray, scale: float) -> None:
        """out += scale · operator · the other blocks."""
        for update, given, acted in self._updates:
            update(rates, given, acted, scale, *NO_START)
        self._buffer[_STATIC_WEIGHT] = scale * rates.item(0)
        self._spread(out)

    def _new_rows(self, level: int, count: int) -> range:
        """Their starts in the buffer."""
        start, length = self._length, self._sector.size // self._sector.shape[level]
        self._length += -(-count * length // _PER_CACHE_LINE) * _PER_CACHE_LINE
        return range(start, start + count * length, length)

    def _send(self, level: int, links: Mapping[int, Link]) -> dict[int, slice]:
        rows = {rank: self._new_rows(level, len(one.gather)) for rank, one in links.items()}
        for rank, one in links.items():
            source = compiled.Rows.of_state(range(one.source.start, one.source.stop))
            self._packing.add(level, [compiled.Mix(compiled.Rows.of_buffer(rows[rank]), one.gather, source)])
        return {rank: _span(own) for rank, own in rows.items()}

    def _receive(self, level: int, links: Mapping[int, Link], passes: Sequence[Pass]) -> dict[int, slice]:
        count, places, done = sum(len(one.gather) for one in links.values()), {}, 0
        given, matrix = self._new_rows(level, count), np.zeros((len(passes), self._sector.shape[level], count), complex)
        for rank, one in links.items():
            own = slice(done, done := done + len(one.gather))
            matrix[:, one.target, own], places[rank] = one.spread, _span(given[own])
        numbers, acted = list(map(_as_static_number, passes)), list[int]()
        target, nothing = compiled.Rows.of_state(range(matrix.shape[1])), matrix[0, :, :0]
        direct = sum((number * own for number, own in zip(numbers, matrix, strict=True) if number), 0 * matrix[0])
        for crossing in (one for one, number in zip(passes, numbers, strict=True) if not number):
            acted += (rows := self._new_rows(level, count))
            self._actions.append((self._on_rows(crossing, level, count), _span(given), _span(rows)))
        others = np.hstack([nothing, *(own for number, own in zip(numbers, matrix, strict=True) if not number)])
        mixes = [
            compiled.Mix(target, direct, compiled.Rows.of_buffer(given), adds=True, weight=_STATIC_WEIGHT),
            compiled.Mix(target, others, compiled.Rows.of_buffer(acted), adds=True),
        ]
        self._spreading.add(level, mixes)
        return places

    def _on_rows(self, one: Pass, level: int, count: int) -> OperatorTree:
        """The pass without its matrix on this axis, for so many rows that have travelled."""
        shape = self._sector.shape
        sector, others = self._sector.resized(0, count), [n for n in range(len(shape) - 1) if n != level]
        for place, other in enumerate(others, 1):
            sector = sector.resized(place, shape[other])
        factors, diagonal = [None, *map(one.matrices.get, others)], full_diagonal(one, len(shape) - 1)
        diagonal = None if diagonal is None else np.moveaxis(diagonal, level, 0)
        terms = [
            (self._factors[part], 1.0 + 0j, ProductFloor(sector, channel, factors, diagonal))
            for part, channel in one.channels.items()
        ]
        return OperatorTree.from_terms(sector.size, terms, self._factors)


def _as_static_number(one: Pass) -> complex | None:
    """The number that multiplies the matrix of a static pass, if there is nothing else to it."""
    if set(one.channels) != {0} or len(one.matrices) > 1 or one.diagonal is not None:
        return None
    return ratio(one.channels[0], sp.eye_array(one.channels[0].shape[0], format="csr"))


def _span(starts: range) -> slice:
    return slice(starts.start, starts.stop)
