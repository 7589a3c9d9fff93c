"""Waits for messages without taking a core from those who work, as MPI's own waiting would."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from trecx.core import available_cores

_AWAKE_SECONDS = 0.01
_SHORTEST_NAP, _LONGEST_NAP = 2e-5, 2e-3
_POLLS = 16  # between naps; each moves a piece of a long message


class Waiting:
    """A rank with a core of its own stays awake for a while. Its naps then grow with the time that it has waited."""

    def __init__(self, library: Any, node: Any) -> None:
        self._are_done = library.Request.Testall
        self._look_out = node.Iprobe
        self._awake = 0.0 if is_crowded(node.allgather(_own_cores()), available_cores()) else _AWAKE_SECONDS

    def __call__(self, requests: Sequence[Any]) -> None:
        if not self._are_done(requests):
            self.until(partial(self._are_done, requests))

    def until(self, is_done: Callable[[], bool]) -> None:
        """Calls the function again and again until it returns True."""
        start = time.perf_counter()
        while True:
            for _ in range(_POLLS):
                if is_done():
                    return
            self._look_out()  # MPI moves its messages only during its calls
            if (waited := time.perf_counter() - start) > self._awake:
                time.sleep(min(_SHORTEST_NAP + waited / 10, _LONGEST_NAP))
            elif hasattr(os, "sched_yield"):
                os.sched_yield()


def is_crowded(cores_by_rank: Sequence[set[int]], granted: int) -> bool:
    """Whether a node has more ranks than cores. A launcher may pin each rank, and a container grant fewer still."""
    has_quota = granted < min(map(len, cores_by_rank))
    return len(cores_by_rank) > (granted if has_quota else len(set().union(*cores_by_rank)))


def _own_cores() -> set[int]:
    return os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))
