"""A team of threads. The compiled loops and BLAS release Python's lock, so large arrays do run side by side."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from queue import SimpleQueue
from threading import Lock
from typing import Any

import numpy as np

from trecx.core.arrays import Array
from trecx.core.parallel.team import Member, Outcome, Team


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _AbandonedError(Exception):
    """Another member has failed."""


@dataclass
class _Post:
    """`done` is told whether the message was delivered."""

    is_sent: bool
    array: Array
    done: SimpleQueue[bool] = field(default_factory=SimpleQueue)


class _Pipe:
    """From one thread to another. Of a sender and its receiver, the later one copies and tells the earlier."""

    def __init__(self) -> None:
        self._lock, self._is_broken = Lock(), False
        self._waiting: deque[_Post] = deque()

    def post(self, own: _Post) -> _Post:
        with self._lock:
            if self._is_broken:
                raise _AbandonedError
            if not self._waiting or self._waiting[0].is_sent == own.is_sent:
                self._waiting.append(own)
                return own
            other = self._waiting[0]
            target, source = (other, own) if own.is_sent else (own, other)
            target.array[...] = source.array
            self._waiting.popleft()
            other.done.put(True)
            own.done.put(True)
        return own

    def release(self, sent: _Post) -> None:
        """Gives the sender its array back, without waiting for the receiver."""
        with self._lock:
            if sent.done.empty():
                sent.array = sent.array.copy()

    def break_off(self) -> None:
        with self._lock:
            self._is_broken = True
            for post in self._waiting:
                post.done.put(False)


class _Thread(Member):
    def __init__(self, rank: int, pipes: list[list[_Pipe]]) -> None:
        self.rank, self.size, self._pipes = rank, len(pipes), pipes

    def exchange(self, send: Mapping[int, Array], receive: Mapping[int, Array]) -> Callable[[], None]:
        awaited = [self._pipes[rank][self.rank].post(_Post(False, array)) for rank, array in receive.items()]
        sent = {rank: self._pipes[self.rank][rank].post(_Post(True, array)) for rank, array in send.items()}

        def finish() -> None:
            if not all(post.done.get() for post in awaited):
                raise _AbandonedError
            for rank, post in sent.items():
                self._pipes[self.rank][rank].release(post)

        return finish

    def work(self, function: Callable[[Member, Any], Outcome], argument: Any, errors: dict[str, Any]) -> Outcome:
        try:
            with np.errstate(**errors):
                return function(self, argument)
        except BaseException:
            for pipe in chain(*self._pipes):
                pipe.break_off()
            raise


class ThreadTeam(Team):
    def __init__(self, size: int) -> None:
        self.size, self._pool = size, ThreadPoolExecutor(size - 1)
        self._pipes: list[list[_Pipe]] = [[] for _ in range(size)]
        self._members = [_Thread(rank, self._pipes) for rank in range(size)]

    def job(self, function: Callable[[Member, Any], Outcome]) -> Callable[[Any], Outcome]:
        return partial(self._run, function)

    def _run(self, function: Callable[[Member, Any], Outcome], argument: Any) -> Outcome:
        for row in self._pipes:  # a failed job may have left messages
            row[:] = (_Pipe() for _ in range(self.size))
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
