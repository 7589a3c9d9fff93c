"""Threads or MPI ranks that work on one problem. The root runs the program and calls the others for jobs."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar

import numpy as np

from trecx.core.arrays import Array
from trecx.core.report import Report

Outcome = TypeVar("Outcome")

_MOST_DIMENSIONS = 8


class OtherMemberError(Exception):
    """Another member of the team reports why the run ends."""


class Member(ABC):
    """One of the `size` participants in a job; the root has `rank` 0. All make the same calls in the same order."""

    rank: int
    size: int
    _memory: Array = np.empty(0, np.uint8)
    _latest: tuple[object, dict[int, Array]] = None, {}

    @abstractmethod
    def exchange(self, send: Mapping[int, Array], receive: Mapping[int, Array]) -> Callable[[], None]:
        """Start moving contiguous arrays to and from other ranks. Call the result to wait for the end."""

    def prepared(self, send: Mapping[int, Array], receive: Mapping[int, Array]) -> Callable[[], Callable[[], None]]:
        """The `exchange` of these arrays, to be started again and again."""
        return lambda: self.exchange(send, receive)

    def share(self, count: int) -> slice:
        """This member's part of `count` equal pieces of work."""
        return slice(count * self.rank // self.size, count * (self.rank + 1) // self.size)

    def sum(self, array: Array) -> None:
        """Replace a contiguous array by its sum over all members."""
        self.start_sum(array)()

    def start_sum(self, array: Array) -> Callable[[], None]:
        """Begin a `sum`. Call the result to finish it, and until then neither touch the array nor communicate."""
        parts = self._scratch(array)
        arrived = self.exchange(dict.fromkeys(parts, array), parts)

        def finish() -> None:
            arrived()
            # Everyone adds in the same order, except that the first two may change places.
            order = [1, 0, *range(2, self.size)] if self.rank == 1 else range(self.size)
            first, *others = (parts.get(rank, array) for rank in order)
            for other in others:
                first += other
            if first is not array:
                array[...] = first

        return finish

    def _scratch(self, array: Array) -> dict[int, Array]:
        """An array like this for each other member. Fresh memory would take longer than the sum."""
        if self._latest[0] != (kind := (array.shape, array.dtype)):
            size, others = array.nbytes, [rank for rank in range(self.size) if rank != self.rank]
            if len(self._memory) < size * len(others):
                self._memory = np.empty(size * len(others), np.uint8)
            rows = self._memory[: size * len(others)].view(array.dtype).reshape(len(others), *array.shape)
            self._latest = kind, {rank: rows[number, ...] for number, rank in enumerate(others)}
        return self._latest[1]

    def broadcast(self, array: Array | None) -> Array:
        """The root's real or complex array. What the others pass is ignored."""
        header = np.zeros(2 + _MOST_DIMENSIONS, np.int64)
        if self.rank == 0:
            assert array is not None
            array = np.ascontiguousarray(array, complex if np.iscomplexobj(array) else float)
            header[: 2 + array.ndim] = np.iscomplexobj(array), array.ndim, *array.shape
        self._fill(header)
        if self.rank or array is None:
            array = np.empty(header[2 : 2 + header[1]], complex if header[0] else float)
        self._fill(array)
        return array

    def among_first(self, count: int) -> Member | None:
        """This member's place in a team of only the first ones; None if it has none. All members call this."""
        return None if self.rank >= count else self if count == self.size else _Within(self, count)

    def _fill(self, array: Array) -> None:
        others = dict.fromkeys(range(1, self.size), array)
        (self.exchange({}, {0: array}) if self.rank else self.exchange(others, {}))()


class _Within(Member):
    def __init__(self, member: Member, size: int) -> None:
        self._member, self.rank, self.size = member, member.rank, size

    def exchange(self, send: Mapping[int, Array], receive: Mapping[int, Array]) -> Callable[[], None]:
        return self._member.exchange(send, receive)


class _Alone(Member):
    rank, size = 0, 1

    def exchange(self, send: Mapping[int, Array], receive: Mapping[int, Array]) -> Callable[[], None]:
        return lambda: None


class Team:
    """This base is a team of one. A plugin's class overrides one of the two ways to come into being."""

    size, rank, nodes = 1, 0, 1

    @classmethod
    def of_threads(cls, count: int, report: Report) -> Team | None:
        """A team within this process, for `Parallel: threads`."""
        return None

    @classmethod
    def launched(cls) -> Team | None:
        """The team of processes that were started side by side, if this is one of them. Each builds the task."""
        return None

    def setting_up(self) -> AbstractContextManager[None]:
        """Around the building of the task: if one process fails in here, the others raise `OtherMemberError`."""
        return nullcontext()

    def serve(self) -> None:
        """What the processes other than the root do after that: the root's jobs, until it calls `close`."""

    def close(self, code: int) -> None:
        """End the team, before this process exits with `code`."""

    def job(self, function: Callable[[Member, Any], Outcome]) -> Callable[[Any], Outcome]:
        """The function of one argument that makes every member run `function(member, argument)`.

        Only the root gets the argument, the others get None; and only its result is returned. Jobs must be made while
        the task is being constructed, because that is all that the other MPI ranks run by themselves.
        """
        return lambda argument: function(_Alone(), argument)

    def spreading(self, problem: Any) -> Any:
        """What keeps the vectors of a problem in pieces, one in each member's memory; None if they stay whole."""

    def from_root(self, compute: Callable[[], Array]) -> Array:
        """While the task is being constructed, only the root calls `compute`, and the other MPI ranks get a copy."""
        return compute()
