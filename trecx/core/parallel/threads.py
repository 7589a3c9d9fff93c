"""A team of threads. The compiled loops and BLAS release Python's lock, so large arrays do run side by side."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from queue import SimpleQueue
from typing import Any

import numpy as np

from trecx.core.arrays import Array
from trecx.core.parallel.team import Member, Outcome, Team

_Queues = list[list[SimpleQueue[Array | None]]]


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _AbandonedError(Exception):
    """Another member has failed."""


class _Thread(Member):
    def __init__(self, rank: int, queues: _Queues) -> None:
        self.rank, self.size, self._queues = rank, len(queues), queues

    def exchange(self, send: Mapping[int, Array], receive: Mapping[int, Array]) -> Callable[[], None]:
        for rank, array in send.items():
            self._queues[self.rank][rank].put(array.copy())
        return partial(self._receive, receive)

    def _receive(self, receive: Mapping[int, Array]) -> None:
        for rank, array in receive.items():
            message = self._queues[rank][self.rank].get()
            if message is None:
                raise _AbandonedError
            array[...] = message

    def work(self, function: Callable[[Member, Any], Outcome], argument: Any, errors: dict[str, Any]) -> Outcome:
        try:
            with np.errstate(**errors):
                return function(self, argument)
        except BaseException:
            for queue in self._queues[self.rank]:
                queue.put(None)
            raise


class ThreadTeam(Team):
    def __init__(self, size: int) -> None:
        self.size, self._pool = size, ThreadPoolExecutor(size - 1)
        self._queues: _Queues = [[] for _ in range(size)]
        self._members = [_Thread(rank, self._queues) for rank in range(size)]

    def job(self, function: Callable[[Member, Any], Outcome]) -> Callable[[Any], Outcome]:
        return partial(self._run, function)

    def _run(self, function: Callable[[Member, Any], Outcome], argument: Any) -> Outcome:
        for row in self._queues:  # a failed job may have left messages
            row[:] = (SimpleQueue() for _ in range(self.size))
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
