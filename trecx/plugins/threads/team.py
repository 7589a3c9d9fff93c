"""A team of threads. The compiled loops and BLAS release Python's lock, so large arrays do run side by side."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from itertools import chain
from queue import SimpleQueue
from typing import Any, TypeVar

import numpy as np

from trecx.core import Array, IntArray, Member, Report, Team, available_cores
from trecx.plugins.compiled.api import NO_ROOM, Mailbox, spinning_wait

Outcome = TypeVar("Outcome")

_MAILBOX_BYTES = 1 << 26
_LOST_CORE_SECONDS = 1e-3
_MOST_NAPS = 2000


class _AbandonedError(Exception):
    """Another member has failed."""


class _Vigil:
    """One thread stays awake for its messages, but ever more rarely while that fails.

    On a crowded machine it would otherwise keep the sender from a core, for a whole time slice per message.
    """

    def __init__(self, watch: Callable[[IntArray, int], None]) -> None:
        self._watch, self._naps, self._naps_left = watch, 0, 0

    def __call__(self, sent: IntArray, seen: int) -> None:
        if self._naps_left:
            self._naps_left -= 1
            return
        off_core = time.perf_counter() - time.thread_time()
        self._watch(sent, seen)
        if sent[0] == seen or time.perf_counter() - time.thread_time() - off_core > _LOST_CORE_SECONDS:
            self._naps = self._naps_left = min(4 * self._naps + 1, _MOST_NAPS)
        else:
            self._naps = self._naps * 7 // 8


class _Pipe:
    """From one thread to another: messages, or their places in the sender's mailbox. None ends the job."""

    def __init__(self, watch: Callable[[IntArray, int], None] | None) -> None:
        self._queue: SimpleQueue[Array | int | None] = SimpleQueue()
        self._watch, self._sent = watch, np.zeros(1, np.int64)

    def put(self, message: Array | int | None) -> None:
        self._queue.put(message)
        self._sent[0] += 1

    def get(self) -> Array | int | None:
        seen = int(self._sent[0])
        if self._watch and self._queue.empty():
            self._watch(self._sent, seen)
        return self._queue.get()


class _Thread(Member):
    def __init__(self, rank: int, pipes: list[list[_Pipe]], mailboxes: list[Mailbox]) -> None:
        self.rank, self.size, self._pipes, self._mailboxes = rank, len(pipes), pipes, mailboxes

    def exchange(self, send: Mapping[int, Array], receive: Mapping[int, Array]) -> Callable[[], None]:
        own = self._mailboxes[self.rank]
        for rank, array in send.items():
            place = own.put(array) if own.suits(array) else NO_ROOM
            self._pipes[self.rank][rank].put(array.copy() if place == NO_ROOM else place)
        return partial(self._receive, receive)

    def _receive(self, arrays: Mapping[int, Array]) -> None:
        for rank, array in arrays.items():
            if (message := self._pipes[rank][self.rank].get()) is None:
                raise _AbandonedError
            if isinstance(message, int):
                self._mailboxes[rank].take(message, array)
            else:
                array[...] = message

    def work(self, function: Callable[[Member, Any], Outcome], argument: Any, errors: dict[str, Any]) -> Outcome:
        try:
            with np.errstate(**errors):
                return function(self, argument)
        except BaseException:
            for pipe in chain(*self._pipes):
                pipe.put(None)
            raise


class ThreadTeam(Team):
    def __init__(self, size: int) -> None:
        self._vigils = [_Vigil(spinning_wait()) if size <= available_cores() else None for _ in range(size)]
        self.size, self._pool = size, ThreadPoolExecutor(size - 1)
        self._pipes: list[list[_Pipe]] = [[] for _ in range(size)]
        self._mailboxes = [Mailbox(np.zeros(_MAILBOX_BYTES, np.uint8)) for _ in range(size)]
        self._members = [_Thread(rank, self._pipes, self._mailboxes) for rank in range(size)]

    @classmethod
    def of_threads(cls, count: int, report: Report) -> Team:
        if (usable := min(count, available_cores())) < count:
            report.say(f"Note: this process may use {usable} cores, so it starts no more threads than that.")
        return cls(usable) if usable > 1 else Team()

    def job(self, function: Callable[[Member, Any], Outcome]) -> Callable[[Any], Outcome]:
        return partial(self._run, function)

    def _run(self, function: Callable[[Member, Any], Outcome], argument: Any) -> Outcome:
        for row, mailbox in zip(self._pipes, self._mailboxes, strict=True):  # a failed job may have left messages
            mailbox.clear()
            row[:] = (_Pipe(vigil) for vigil in self._vigils)
        errors = dict(np.geterr())
        others = [self._pool.submit(member.work, function, None, errors) for member in self._members[1:]]
        try:
            outcome = self._members[0].work(function, argument, errors)
        except _AbandonedError:
            causes = (other.exception() for other in others)
            raise next(cause for cause in causes if cause and not isinstance(cause, _AbandonedError)) from None
        finally:
            wait(others)
        for other in others:
            other.result()
        return outcome
