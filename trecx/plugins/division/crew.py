"""What each member of a team does for a divided stepper: take its piece of the state, advance it, and hand it back."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, ComplexArray, Equation, IntArray, Member, ODEstep, RealArray, Recorder, Sparse
from trecx.plugins.division.grid import Grid
from trecx.plugins.division.part import pieces_of, views_of
from trecx.plugins.division.plan import Plan

_TOLERATED_WASTE = 0.02
_PATIENCE = 2  # times the price; a core that is slow now is often not so for long
_PARTS_KEPT = 2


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
        self.untimed, self.rank, self.size, self.waited = member, member.rank, member.size, 0.0

    def exchange(self, send: Mapping[int, Array], receive: Mapping[int, Array]) -> Callable[[], None]:
        return partial(self._wait, self.untimed.exchange(send, receive))

    def prepared(self, send: Mapping[int, Array], receive: Mapping[int, Array]) -> Callable[[], Callable[[], None]]:
        start = self.untimed.prepared(send, receive)
        return lambda: partial(self._wait, start())

    def start_sum(self, array: Array) -> Callable[[], None]:
        return partial(self._wait, self.untimed.start_sum(array))

    def _wait(self, finish: Callable[[], None]) -> None:
        start = time.perf_counter()
        finish()
        self.waited += time.perf_counter() - start


@dataclass
class Part:
    """One member's stepper and state."""

    kept: tuple[int, ...]
    grid: Grid
    member: TimedMember
    stepper: ODEstep
    y: ComplexArray
    price: float  # seconds that it and its predecessors took to make
    seconds: RealArray  # of work, by member
    latest: float = 0.0  # seconds of own work that are not yet among them
    recorders: dict[int, Recorder] = field(default_factory=dict)


@dataclass
class _Memory:
    """Of one member: its latest parts by their channels, and the matrices in the order in which it learnt of them."""

    parts: dict[tuple[int, ...], Part] = field(default_factory=dict)
    grids: dict[tuple[int, ...], Grid] = field(default_factory=dict)  # of equal parts
    matrices: list[Sparse] = field(default_factory=list)


class Crew:
    def __init__(self, serial: ODEstep, plan: Plan) -> None:
        self._serial, self.plan = serial, plan
        self._memories: dict[tuple[int, int], _Memory] = defaultdict(_Memory)

    def advance(self, everyone: Member, orders: Orders | None) -> ComplexArray:
        """Each member records its own share of the matrix's product, so the pieces stay where they are meanwhile."""
        matrices = self._memories[everyone.rank, everyone.size].matrices
        size, number, times, stops, kept = _told(everyone, orders, matrices)
        records = np.zeros(0, complex)
        if (part := self.part(everyone, kept, (times[0], size))) is None:
            return records
        pieces = pieces_of(orders.y, part.grid) if orders else []
        y, root, others = part.y, {} if orders else {0: part.y}, dict(enumerate(pieces[1:], 1))
        if orders:
            y[:] = pieces[0]
        part.member.exchange(others, root)()
        with self.working(part, times, size):
            if number < 0:
                part.stepper.advance(times, size, y)
            else:
                records = self._recorder(part, number, matrices[number])(times, size, y, stops)
                part.member.sum(records)
        part.member.exchange(root, others)()
        if orders:
            *views, rest = views_of(orders.y, part.grid)
            for view, piece in zip(views, [y, *others.values()], strict=True):
                view[...] = piece[: view.size].reshape(view.shape)
            rest[:] = pieces[-1][views[-1].size :]
        self.balance(everyone, part, (times[-1], size))
        return records

    def part(self, everyone: Member, kept: tuple[int, ...], step: tuple[float, float]) -> Part | None:
        """For the `kept` channels or all; None for an idle member. A new one tries `step`, a time and a size."""
        memory = self._memories[everyone.rank, everyone.size]
        if kept not in memory.grids:
            memory.grids[kept] = self.plan.grid(everyone.size, len(kept), self._grain)
        if (member := everyone.among_first(memory.grids[kept].size)) is None:
            return None
        part = memory.parts.pop(kept, None) or self._new_part(kept, memory.grids[kept], member, step)
        if len(memory.parts) >= _PARTS_KEPT:
            del memory.parts[next(iter(memory.parts))]
        memory.parts[kept] = part
        return part

    @contextmanager
    def working(self, part: Part, times: Sequence[float], size: float) -> Iterator[None]:
        """Around these steps, to measure their cost."""
        part.stepper.foresee(np.array(times)[:, None] + np.array(self._serial.nodes) * size)
        start, waited = time.perf_counter(), part.member.waited
        yield
        part.latest = time.perf_counter() - start - (part.member.waited - waited)

    def balance(self, everyone: Member, part: Part, step: tuple[float, float]) -> None:
        """Moves the cuts so that all take the same time, once the old ones have wasted more than all cuts cost."""
        latest = np.zeros(part.member.size)
        latest[part.member.rank] = max(part.latest, 1e-9)
        part.member.sum(latest)
        part.seconds += latest
        price = _PATIENCE * part.price
        if part.seconds.max() - part.seconds.mean() < max(price, _TOLERATED_WASTE * part.seconds.mean()):
            return
        if (grid := self.plan.balanced(part.grid, part.seconds, self._grain, price)) != part.grid:
            parts = self._memories[everyone.rank, everyone.size].parts
            parts[part.kept] = self._new_part(part.kept, grid, part.member.untimed, step)
            parts[part.kept].price += part.price

    @property
    def _grain(self) -> int:
        return self._serial.equation.operator.engine.channel_grain

    def _recorder(self, part: Part, number: int, matrix: Sparse) -> Recorder:
        if number not in part.recorders:
            slots = pieces_of(np.arange(matrix.shape[1]), part.grid)
            part.recorders[number] = part.stepper.recorder(sp.csr_array(matrix[:, slots[part.member.rank]]))
        return part.recorders[number]

    def _new_part(self, kept: tuple[int, ...], grid: Grid, member: Member, step: tuple[float, float]) -> Part:
        timed = TimedMember(member)

        def part_of(whole: Equation) -> Equation:
            return self.plan.kind(whole.on_channels(np.array(kept)) if kept else whole, grid, timed)

        start, stepper = time.perf_counter(), self._serial.on(part_of)
        y, price = stepper.equation.vector(), np.zeros(1)
        stepper.step(*step, y)  # compiles and factorises, which must not count as work
        price[0] = (time.perf_counter() - start) / member.size
        member.sum(price)
        return Part(kept, grid, timed, stepper, y, price[0], np.zeros(member.size))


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
