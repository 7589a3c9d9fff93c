"""A team of MPI ranks, and their messages."""

from __future__ import annotations

import time
import weakref
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from trecx.core import Array, Member, Team
from trecx.plugins.compiled.api import NO_ROOM, Mailbox
from trecx.plugins.mpi.launch import joined_library
from trecx.plugins.mpi.separate import SeparateTeam
from trecx.plugins.mpi.slots import Slots, in_turn
from trecx.plugins.mpi.waiting import Waiting

_PLACE_TAG, _NO_ROOM_TAG = 1, 2
_SHORT_BYTES = 1 << 15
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
                if place[0] == NO_ROOM:  # its receive is posted late, and must not take a later message
                    requests.append(world.Isend(array, rank, _NO_ROOM_TAG))
            else:
                requests.append(world.Isend(array, rank, 0))

        def finish() -> None:
            for rank, (place, request) in places.items():
                self._wait([request])
                if place[0] != NO_ROOM:
                    mailboxes[rank].take(int(place[0]), receive[rank])
                else:
                    requests.append(world.Irecv(receive[rank], rank, _NO_ROOM_TAG))
            self._wait(requests)

        return finish

    def prepared(self, send: Mapping[int, Array], receive: Mapping[int, Array]) -> Callable[[], Callable[[], None]]:
        """Short messages start together in one call, since Python would take longer over each than the network.

        Long ones on this node have slots of their own. Both ends of a message must therefore be prepared.
        """

        def long(arrays: Mapping[int, Array]) -> dict[int, Array]:
            return {rank: one for rank, one in arrays.items() if rank in self._mailboxes and one.nbytes > _SHORT_BYTES}

        sent, received, start_all = long(send), long(receive), self._library.Prequest.Startall
        requests = [self._world.Recv_init(one, rank, 0) for rank, one in receive.items() if rank not in received]
        requests += [self._world.Send_init(one, rank, 0) for rank, one in send.items() if rank not in sent]
        wait = partial(self._wait, requests)

        def start() -> Callable[[], None]:
            start_all(requests)
            return wait

        weakref.finalize(start, in_turn, *(request.free for request in requests))
        if not sent and not received:
            return start
        slots = Slots(self, self._mailboxes, self._wait, sent, received)
        return (lambda: partial(in_turn, start(), slots.start())) if requests else slots.start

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


class MpiTeam(SeparateTeam):
    def __init__(self, library: Any) -> None:
        self._world = world = library.COMM_WORLD
        node = world.Split_type(library.COMM_TYPE_SHARED)
        super().__init__(_Rank(library, world, _mailboxes(library, node), Waiting(library, node)))
        self.nodes = world.allreduce(int(node.rank == 0))

    @classmethod
    def launched(cls) -> Team | None:
        return launched_team()

    def abort(self, code: int) -> None:
        time.sleep(0.5)  # else the launcher may end before it has passed on our last message
        self._world.Abort(code)


def launched_team() -> MpiTeam | None:
    """None if this process is on its own."""
    library = joined_library()
    return library and MpiTeam(library)
