"""A stepper for states that stay in pieces from the beginning to the end."""

from __future__ import annotations

import copy
import time
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from trecx.core import ComplexArray, ODEstep, RealArray, Recorder, WrappedStepper
from trecx.plugins.division.crew import Crew, Part
from trecx.plugins.division.grid import Grid, extent
from trecx.plugins.division.home import Home
from trecx.plugins.division.traces import Traces

_SECONDS_PER_CALL = 2.0  # an interruption waits for the end of a call


class SpreadStepper(WrappedStepper):
    """The crew's blocks follow the measured cost, so the state moves into them for each run of steps, and back."""

    def __init__(self, serial: ODEstep, crew: Crew) -> None:
        super().__init__(serial)
        self._spreading, self._crew, self._steps_per_call = serial.equation.problem.spreading, crew, 1
        self.equation = copy.copy(serial.equation)
        self.equation.vector = self._spreading.vector  # type: ignore[method-assign]
        for common in (crew, serial.equation):
            self._spreading.call.make_known(common)

    def foresee(self, times: RealArray) -> None:
        """Each member evaluates the time factors itself."""

    def advance(self, times: Sequence[float], size: float, y: ComplexArray) -> None:
        self._recorded(Traces((), ()), times, size, y, ())

    def recorder(self, matrix: Any) -> Recorder:
        if isinstance(matrix, Traces):
            return lambda *steps: self._recorded(matrix, *steps)
        record = super().recorder(matrix)  # it needs the whole state

        def with_whole(times: Sequence[float], size: float, y: ComplexArray, stops: Sequence[int]) -> ComplexArray:
            records, done = np.empty((len(stops), matrix.shape[0]), complex), 0
            for number, stop in enumerate(stops):
                self.advance(times[done:stop], size, y)
                records[number], done = record((), size, np.array(y), [0])[0], stop
            self.advance(times[done:], size, y)
            return records

        return with_whole

    def _recorded(self, traces: Traces, times: Sequence[float], size: float, y: Any, stops: Sequence[int]) -> Any:
        records, done = [], 0
        while some := list(times[done : done + self._steps_per_call]):
            due, start = [stop - done for stop in stops if done < stop <= done + len(some)], time.perf_counter()
            records.append(y.changed(_advance, self._crew, traces, some, size, due))
            self._steps_per_call = max(1, int(_SECONDS_PER_CALL * len(some) / (time.perf_counter() - start)))
            done += len(some)
        none = np.zeros((0, traces.length), complex)
        return records[0] if len(records) == 1 else np.concatenate([none, *records])

    def lasting_part(self, size: float, error: Any) -> None:
        if type(self.inner).lasting_part is not ODEstep.lasting_part:
            error.changed(_lasting_part, self._crew, size)


def _moved_in(home: Home, piece: ComplexArray, crew: Crew, step: tuple[float, float]) -> tuple[Part | None, Any]:
    """The member's part with the state in it, and the function that moves that back."""
    part = crew.part(home.member, (), step)
    grid = part.grid if part else home.grid
    if not part or grid.size < home.member.size:  # those without a part do not know the latest cuts
        flat = home.member.broadcast(np.concatenate(grid.cuts)).astype(int).tolist()
        starts = [place for place, cut in enumerate(flat) if cut == 0]
        grid = grid if part else Grid(tuple(tuple(flat[a:b]) for a, b in pairwise([*starts, len(flat)])))
    own = part.y.reshape(extent(grid.box(home.member.rank))) if part else np.zeros(0, complex)
    home.move_to(grid).forth(piece, own)
    return part, lambda: home.move_to(grid).back(own, piece)


def _advance(
    home: Home, piece: ComplexArray, crew: Crew, traces: Traces, times: list[float], size: float, stops: list[int]
) -> ComplexArray | None:
    part, move_back = _moved_in(home, piece, crew, (times[0], size))
    if part is None:
        move_back()
        return None
    box, done = part.grid.box(part.member.rank), 0
    record, rows = traces.recorder(box, len(stops))
    with crew.working(part, times, size):
        for number, stop in enumerate(stops):
            part.stepper.advance(times[done:stop], size, part.y)
            record(part.y, number)
            done = stop
        part.stepper.advance(times[done:], size, part.y)
    move_back()
    records = traces.collected(part.grid, part.member, rows)
    crew.balance(home.member, part, (times[-1], size))
    return records


def _lasting_part(home: Home, piece: ComplexArray, crew: Crew, size: float) -> None:
    part, move_back = _moved_in(home, piece, crew, (0.0, size))
    if part:
        part.stepper.lasting_part(size, part.y)
    move_back()
