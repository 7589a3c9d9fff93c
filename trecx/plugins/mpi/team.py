"""A team of MPI ranks. All of them build the task; then the root runs it and the others serve its jobs."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import numpy as np

from trecx.core import Array, Member, OtherMemberError, Team
from trecx.plugins.compiled.api import NO_ROOM, Mailbox
from trecx.plugins.mpi.launch import joined_library
from trecx.plugins.mpi.waiting import Waiting

Outcome = TypeVar("Outcome")

_STOP = -1
_PLACE_TAG = 1
_SHARED_MEGABYTES = 32  # on a node, but at least one for each rank; a container often has only 64


class _Rank(Member):
    def __init__(self, library: Any, world: Any, mailboxes: dict[int, Mailbox], wait: Waiting) -> None:
        self._library, self._world, self._mailboxes, self._wait = library, world, mailboxes, wait
        self.rank, self.size = self._world.rank, self._world.size
        self._smaller: dict[int, Member | None] = {self.size: self}

    def among_first(self, count: int) -> Member | None:
        if count not in self._smaller:
            world = self._world.Split(int(self.rank >= count), self.rank)
            smaller = _Rank(self._library, world, self._mailboxes, self._wait)
            self._smaller[count] = smaller if self.rank < count else None
        return self._smaller[count]

    def exchange(self, send: Mapping[int, Array], receive: Mapping[int, Array]) -> Callable[[], None]:
        world, mailboxes, requests, places = self._world, self._mailboxes, [], {}
        for rank, array in receive.items():
            if rank in mailboxes and mailboxes[rank].suits(array):
                place = np.empty(1, np.int64)
                places[rank] = place, world.Irecv(place, rank, _PLACE_TAG)
            else:
                requests.append(world.Irecv(array, rank, 0))
        for rank, array in send.items():
            if rank in mailboxes and mailboxes[self.rank].suits(array):
                place = np.array([mailboxes[self.rank].put(array)], np.int64)
                requests.append(world.Isend(place, rank, _PLACE_TAG))
                if place[0] != NO_ROOM:
                    continue
            requests.append(world.Isend(array, rank, 0))

        def finish() -> None:
            for rank, (place, request) in places.items():
                self._wait([request])
                if place[0] != NO_ROOM:
                    mailboxes[rank].take(int(place[0]), receive[rank])
                else:
                    requests.append(world.Irecv(receive[rank], rank, 0))
            self._wait(requests)

        return finish

    def start_sum(self, array: Array) -> Callable[[], None]:
        if self.size == 2:
            return super().start_sum(array)
        return partial(self._wait, [self._world.Iallreduce(self._library.IN_PLACE, array)])

    def _fill(self, array: Array) -> None:
        self._wait([self._world.Ibcast(array)])


def _mailboxes(library: Any, node: Any) -> dict[int, Mailbox]:
    """Those of the ranks on this node. All ranks call this."""
    try:
        window = library.Win.Allocate_shared(_SHARED_MEGABYTES // min(node.size, _SHARED_MEGABYTES) << 20, comm=node)
    except library.Exception:  # an MPI library may be built without shared windows
        return {}
    window.Lock_all(library.MODE_NOCHECK)
    return {
        rank: Mailbox(np.frombuffer(window.Shared_query(number)[0], np.uint8), window.Sync)
        for number, rank in enumerate(node.allgather(library.COMM_WORLD.rank))
    }


class MpiTeam(Team):
    def __init__(self, library: Any) -> None:
        self._world = library.COMM_WORLD
        node = self._world.Split_type(library.COMM_TYPE_SHARED)
        self._wait = Waiting(library, node)
        self._member = _Rank(library, self._world, _mailboxes(library, node), self._wait)
        self.rank, self.size = self._member.rank, self._member.size
        self._jobs: list[Callable[[Member, Any], Any]] = []
        self._in_place = library.IN_PLACE
        self._is_serving = self._is_in_job = self._is_alone = False

    @classmethod
    def launched(cls) -> Team | None:
        return launched_team()

    def job(self, function: Callable[[Member, Any], Outcome]) -> Callable[[Any], Outcome]:
        if self._is_serving or self._is_alone:
            return super().job(function)  # the other ranks cannot know of it
        self._jobs.append(function)
        return partial(self._run, len(self._jobs) - 1)

    def _run(self, number: int, argument: Any) -> Any:
        if not self._is_serving:
            return super().job(self._jobs[number])(argument)
        self._is_in_job = True
        self._announce(number)
        outcome = self._jobs[number](self._member, argument)
        self._is_in_job = False
        return outcome

    def _announce(self, number: int) -> int:
        message = np.array([number])
        self._wait([self._world.Ibcast(message)])
        return int(message[0])

    def from_root(self, compute: Callable[[], Array]) -> Array:
        if self._is_serving or self._is_alone:
            return compute()
        self._is_alone = True
        try:
            array = None if self.rank else compute()
        finally:
            self._is_alone = False
        self._agree(None)
        return self._member.broadcast(array)

    @contextmanager
    def setting_up(self) -> Iterator[None]:
        """If any rank fails in here, the lowest such rank raises its error and all others `OtherMemberError`."""
        try:
            yield
        except OtherMemberError:
            raise
        except BaseException as error:
            self._agree(error)
        self._agree(None)
        self._is_serving = True

    def _agree(self, failure: BaseException | None) -> None:
        """A rank that has failed meets the others at whichever of these calls is their next."""
        failed = np.zeros(self.size)
        failed[self.rank] = failure is not None
        self._wait([self._world.Iallreduce(self._in_place, failed)])
        if failed.any():
            raise failure if failure and failed.argmax() == self.rank else OtherMemberError

    def serve(self) -> None:
        self._is_in_job = True
        while (number := self._announce(0)) != _STOP:
            with np.errstate(all="ignore"):
                self._jobs[number](self._member, None)
        self._is_in_job = False

    @property
    def is_stuck(self) -> bool:
        """Whether other ranks may be waiting for a message that will never come."""
        return self._is_in_job

    def close(self, code: int) -> None:
        if self.is_stuck:
            time.sleep(0.5)  # else the launcher may end before it has passed on our last message
            self._world.Abort(code)
        elif self._is_serving and self.rank == 0:
            self._announce(_STOP)


def launched_team() -> MpiTeam | None:
    """None if this process is on its own."""
    library = joined_library()
    return library and MpiTeam(library)
