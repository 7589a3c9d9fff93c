"""Messages that go again and again between ranks of one node, through slots in the senders' mailboxes."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from trecx.core import Array, Member
from trecx.plugins.compiled.api import NO_ROOM, Mailbox
from trecx.plugins.mpi.waiting import Waiting

Arrays = Mapping[int, Array]


class Slots:
    """A message then costs one compiled call at each end. Those that find no room take the member's usual way.

    So do the first two, since many are sent only once. With the second, the receiver learns the place of the slot.
    """

    def __init__(
        self, member: Member, mailboxes: Mapping[int, Mailbox], wait: Waiting, send: Arrays, receive: Arrays
    ) -> None:
        self._member, self._mailboxes, self._wait = member, mailboxes, wait
        self._send, self._receive, self._starts = dict(send), dict(receive), 0
        self._posters: list[Callable[[], bool]] = []
        self._fetchers: list[Callable[[], bool]] = []

    def start(self) -> Callable[[], None]:
        """As `Member.exchange`."""
        self._starts += 1
        if self._starts == 2:
            return self._agree_on_places()
        for post in self._posters:
            if not post():
                self._wait.until(post)
        if self._send or self._receive:
            return partial(in_turn, self._member.exchange(self._send, self._receive), self._fetch)
        return self._fetch

    def _fetch(self) -> None:
        for fetch in self._fetchers:
            if not fetch():
                self._wait.until(fetch)

    def _agree_on_places(self) -> Callable[[], None]:
        own = self._mailboxes[self._member.rank]
        ours = {rank: np.array([own.reserve(one) if own.suits(one) else NO_ROOM]) for rank, one in self._send.items()}
        theirs = {rank: np.array([NO_ROOM]) for rank in self._receive}

        def use_them() -> None:
            for rank, (place,) in ours.items():
                if place != NO_ROOM:
                    self._posters.append(own.poster(place, self._send.pop(rank)))
                    weakref.finalize(self, own.give_up, place)
            for rank, (place,) in theirs.items():
                if place != NO_ROOM:
                    self._fetchers.append(self._mailboxes[rank].fetcher(place, self._receive.pop(rank)))

        told = self._member.exchange(ours, theirs)
        return partial(in_turn, told, self._member.exchange(self._send, self._receive), use_them)


def in_turn(*functions: Callable[[], None]) -> None:
    """Calls them."""
    for function in functions:
        function()
