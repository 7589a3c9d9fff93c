"""What each member of a team does for a divided stepper: take its piece of the state, advance it, and hand it back."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, ComplexArray, Equation, IntArray, Member, ODEstep, Parallel, RealArray, Recorder, Sparse
from trecx.plugins.division.part import PartEquation

_TOLERATED_WASTE = 0.02
_PARTS_KEPT = 2
FEWEST_SHARES = 4  # the first division costs most, since it brings in the messages


@dataclass(frozen=True)
class Orders:
    """Steps of y, which has the `kept` channels or all. The `matrix` is recorded after the `stops`."""

    times: Sequence[float]
    size: float
    y: ComplexArray
    kept: IntArray | None = None
    matrix: Sparse | None = None
    stops: Sequence[int] = ()


class TimedMember(Member):
    """Another member's place, with a count of the seconds that it has `waited` for the others."""

    def __init__(self, member: Member) -> None:
        self._member, self.rank, self.size, self.waited = member, member.rank, member.size, 0.0

    def exchange(self, send: Mapping[int, Array], receive: Mapping[int, Array]) -> Callable[[], None]:
        return partial(self._wait, self._member.exchange(send, receive))

    def start_sum(self, array: Array) -> Callable[[], None]:
        return partial(self._wait, self._member.start_sum(array))

    def _wait(self, finish: Callable[[], None]) -> None:
        start = time.perf_counter()
        finish()
        self.waited += time.perf_counter() - start


@dataclass
class _Part:
    kept: tuple[int, ...]
    cuts: list[int]
    member: TimedMember
    stepper: ODEstep
    y: ComplexArray
    price: float  # seconds that it took to make
    seconds: RealArray  # of work, by member
    recorders: dict[int, Recorder] = field(default_factory=dict)


@dataclass
class _Memory:
    """Of one member: its latest parts by their channels, and the matrices in the order in which it learnt of them."""

    parts: dict[tuple[int, ...], _Part] = field(default_factory=dict)
    matrices: list[Sparse] = field(default_factory=list)


class Crew:
    def __init__(self, serial: ODEstep, kind: type[PartEquation]) -> None:
        self._serial, self._kind = serial, kind
        self._memories: dict[tuple[int, int], _Memory] = defaultdict(_Memory)

    def advance(self, everyone: Member, orders: Orders | None) -> ComplexArray:
        """Each member records its own share of the matrix's product, so the pieces stay where they are meanwhile."""
        memory = self._memories[everyone.rank, everyone.size]
        size, number, times, stops, kept = _told(everyone, orders, memory.matrices)
        if (member := everyone.among_first(min(everyone.size, self.useful_members(len(kept))))) is None:
            return np.zeros(0, complex)
        part = memory.parts.pop(kept, None) or self._part(kept, None, member, (times[0], size))
        layout = self._shape(len(kept)), part.cuts
        pieces = self._kind.pieces(orders.y, *layout) if orders else []
        y, root, others = part.y, {} if orders else {0: part.y}, dict(enumerate(pieces[1:], 1))
        if orders:
            y[:] = pieces[0]
        member.exchange(others, root)()
        part.stepper.foresee(np.array(times)[:, None] + np.array(self._serial.nodes) * size)
        start, waited = time.perf_counter(), part.member.waited
        if number < 0:
            records = np.zeros(0, complex)
            part.stepper.advance(times, size, y)
        else:
            records = self._recorder(part, number, memory.matrices[number])(times, size, y, stops)
            part.member.sum(records)
        seconds = time.perf_counter() - start - (part.member.waited - waited)
        member.exchange(root, others)()
        if orders:
            *views, rest = self._kind.views(orders.y, *layout)
            for view, piece in zip(views, [y, *others.values()], strict=True):
                view[...] = piece[: view.size].reshape(view.shape)
            rest[:] = pieces[-1][views[-1].size :]
        if len(memory.parts) >= _PARTS_KEPT:
            del memory.parts[next(iter(memory.parts))]
        memory.parts[kept] = self._balanced(part, seconds, member, (times[-1], size))
        return records

    def useful_members(self, channels: int = 0) -> int:
        """How many the equation keeps busy, on all or on so many of its channels."""
        shape, least = self._shape(channels), self._serial.equation.problem.settings.get(Parallel).least_share
        shares = math.prod(shape) // least
        return min(shares, shape[self._kind.dimension] // self._kind.thinnest) if shares >= FEWEST_SHARES else 1

    def _shape(self, channels: int) -> tuple[int, ...]:
        shape = self._serial.equation.sector.shape
        return (*shape[:-1], channels or shape[-1])

    def _recorder(self, part: _Part, number: int, matrix: Sparse) -> Recorder:
        if number not in part.recorders:
            slots = self._kind.pieces(np.arange(matrix.shape[1]), self._shape(len(part.kept)), part.cuts)
            part.recorders[number] = part.stepper.recorder(sp.csr_array(matrix[:, slots[part.member.rank]]))
        return part.recorders[number]

    def _part(self, kept: tuple[int, ...], cuts: list[int] | None, member: Member, step: tuple[float, float]) -> _Part:
        """Without `cuts`, all get the same share. `step` is a time and a size to try it with."""
        timed, length = TimedMember(member), self._shape(len(kept))[self._kind.dimension]
        chosen = cuts or self._rounded(np.linspace(0, length, member.size + 1))

        def part_of(whole: Equation) -> Equation:
            return self._kind(whole.on_channels(np.array(kept)) if kept else whole, chosen, timed)

        start, stepper = time.perf_counter(), self._serial.on(part_of)
        y, price = stepper.equation.vector(), np.zeros(1)
        stepper.step(*step, y)  # compiles and factorises, which must not count as work
        price[0] = (time.perf_counter() - start) / member.size
        member.sum(price)
        return _Part(kept, chosen, timed, stepper, y, price[0], np.zeros(member.size))

    def _rounded(self, cuts: Array) -> list[int]:
        grain = self._serial.equation.operator.engine.channel_grain if self._kind.dimension else 1
        grain = grain if np.diff(cuts).min() >= 2 * grain else 1
        return [*(grain * int(cut / grain + 0.5) for cut in cuts[:-1]), round(cuts[-1])]

    def _balanced(self, part: _Part, own_seconds: float, member: Member, step: tuple[float, float]) -> _Part:
        """The part with cuts that give all the same time, once the old ones have wasted more than new ones cost."""
        latest = np.zeros(member.size)
        latest[member.rank] = max(own_seconds, 1e-9)
        member.sum(latest)
        part.seconds += latest
        wasted, spent = part.seconds.max() - part.seconds.mean(), np.append(0, np.cumsum(part.seconds))
        if wasted < max(part.price, _TOLERATED_WASTE * part.seconds.mean()):
            return part
        cuts = self._rounded(np.interp(np.linspace(0, spent[-1], member.size + 1), spent, part.cuts))
        return self._part(part.kept, cuts, member, step) if cuts != part.cuts and np.diff(cuts).min() > 0 else part


def _told(
    member: Member, orders: Orders | None, matrices: list[Sparse]
) -> tuple[float, int, list[float], list[int], tuple[int, ...]]:
    """The root's orders: the size, the number of the matrix or −1, the times, the stops and the kept channels."""
    message = None
    if orders:
        known = (number for number, matrix in enumerate(matrices) if matrix is orders.matrix)
        number = -1 if orders.matrix is None else next(known, len(matrices))
        lists = [*orders.times, *orders.stops, *(() if orders.kept is None else orders.kept)]
        message = np.array([orders.size, number, len(orders.times), len(orders.stops), *lists], float)
    size, number, steps, count, *lists = member.broadcast(message).tolist()
    if number == len(matrices):
        matrices.append(_broadcast_matrix(member, orders and orders.matrix))
    integers = list(map(int, lists[int(steps) :]))
    return size, int(number), lists[: int(steps)], integers[: int(count)], tuple(integers[int(count) :])


def _broadcast_matrix(member: Member, matrix: Sparse | None) -> Sparse:
    arrays = [None] * 4 if matrix is None else [matrix.data, matrix.indices, matrix.indptr, np.array(matrix.shape)]
    entries, *integers = map(member.broadcast, arrays)
    columns, starts, shape = (array.astype(int) for array in integers)
    return sp.csr_array((entries, columns, starts), tuple(shape)) if matrix is None else matrix
