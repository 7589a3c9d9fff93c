"""Memory in which a member leaves copies of its messages for others on the same node, so that neither has to wait.

MPI itself moves a long message there only while both ranks are inside its calls.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from trecx.core import Array

NO_ROOM = -1
_SHORTEST = 1 << 12
_LINE = 64  # before each message; its first byte tells whether the message is still waiting
_COUNTS = slice(_LINE, 3 * _LINE)  # of a slot, in a line for the sender and one for the receiver


def spinning_wait() -> Callable[[Array, int], None]:
    """A function of (counter, value seen) that stays awake for a while, or until another thread changes the counter."""
    from trecx.plugins.compiled.message_loops import watch  # loads numba

    return watch


class Mailbox:
    """Of one sender, in `memory` of which only the part in use is touched. `sync` orders the accesses of processes."""

    def __init__(self, memory: Array, sync: Callable[[], None] = lambda: None) -> None:
        from trecx.plugins.compiled.message_loops import copy_past_caches  # loads numba

        self._memory, self._sync, self._copy = memory[-memory.ctypes.data % _LINE :], sync, copy_past_caches
        self._waiting: list[tuple[int, int]] = []
        self._slots: dict[int, int] = {}  # their lengths by place
        self._given_up: list[int] = []

    def suits(self, array: Array) -> bool:
        """Whether the array's size lets it go through the mailbox."""
        return _SHORTEST <= array.nbytes <= len(self._memory) // 2 and array.nbytes % 8 == 0

    def put(self, array: Array) -> int:
        """The place of the copy, of which the receiver must be told, or NO_ROOM."""
        if (place := self._occupied(array.nbytes)) != NO_ROOM:
            self._copy(array.ravel().view(np.uint8), self._memory, place + _LINE)
            self._sync()
        return place

    def _occupied(self, size: int) -> int:
        """The place of so many bytes, after a line of their own."""
        self._free_slots()
        self._waiting = [span for span in self._waiting if self._memory[span[0]]]
        place, length = 0, _LINE * (1 - -size // _LINE)
        for begin, end in sorted(self._waiting):
            place = end if begin - place < length else place
        if place + length > len(self._memory):
            return NO_ROOM
        self._waiting.append((place, place + length))
        self._memory[place] = True
        return place

    def reserve(self, array: Array) -> int:
        """The place of a slot through which this array goes again and again, or NO_ROOM. Slots leave half the room."""
        self._free_slots()
        if sum(self._slots.values()) + array.nbytes > len(self._memory) // 2:
            return NO_ROOM
        if (place := self._occupied(_COUNTS.stop + array.nbytes)) != NO_ROOM:
            self._slots[place], self._counts(place)[:] = array.nbytes, 0
            self._sync()
        return place

    def give_up(self, place: int) -> None:
        """The slot becomes free once its last message has been taken."""
        self._given_up.append(place)

    def _free_slots(self) -> None:
        for place in [place for place in self._given_up if self._counts(place)[0] == self._counts(place)[-1]]:
            self._given_up.remove(place)
            del self._slots[place]
            self._memory[place] = False

    def _counts(self, place: int) -> Array:
        return self._memory[place:][_COUNTS].view(np.int64)

    def poster(self, place: int, array: Array) -> Callable[[], bool]:
        """The function that copies the array into a slot, and tells whether that was free."""
        from trecx.plugins.compiled.message_loops import post

        return partial(post, self._counts(place), array.ravel().view(np.uint8), self._memory[place + _COUNTS.stop :])

    def fetcher(self, place: int, array: Array) -> Callable[[], bool]:
        """The function that empties a slot into the array, and tells whether a message was there."""
        from trecx.plugins.compiled.message_loops import fetch

        self._sync()
        slot = self._memory[place + _COUNTS.stop :][: array.nbytes]
        return partial(fetch, self._counts(place), slot.view(np.int64), array.ravel().view(np.int64))

    def clear(self) -> None:
        """Forgets the messages that have not been taken."""
        self._waiting = []

    def take(self, place: int, array: Array) -> None:
        """Copies the message at `place` into `array`, and frees the place."""
        self._sync()
        array[...] = np.ndarray(array.shape, array.dtype, self._memory, place + _LINE)
        self._sync()
        self._memory[place] = False
