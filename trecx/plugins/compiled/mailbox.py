"""Memory in which a member leaves copies of its messages for others on the same node, so that neither has to wait.

MPI itself moves a long message there only while both ranks are inside its calls.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from trecx.core import Array

NO_ROOM = -1
_SHORTEST = 1 << 12
_LINE = 64  # before each message; its first byte tells whether the message is still waiting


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

    def suits(self, array: Array) -> bool:
        """Whether the array's size lets it go through the mailbox."""
        return _SHORTEST <= array.nbytes <= len(self._memory) // 2 and array.nbytes % 8 == 0

    def put(self, array: Array) -> int:
        """The place of the copy, of which the receiver must be told, or NO_ROOM."""
        self._waiting = [span for span in self._waiting if self._memory[span[0]]]
        place, length = 0, _LINE * (1 - -array.nbytes // _LINE)
        for begin, end in sorted(self._waiting):
            place = end if begin - place < length else place
        if place + length > len(self._memory):
            return NO_ROOM
        self._waiting.append((place, place + length))
        self._memory[place] = True
        self._copy(array.ravel().view(np.uint8), self._memory, place + _LINE)
        self._sync()
        return place

    def clear(self) -> None:
        """Forgets the messages that have not been taken."""
        self._waiting = []

    def take(self, place: int, array: Array) -> None:
        """Copies the message at `place` into `array`, and frees the place."""
        self._sync()
        array[...] = np.ndarray(array.shape, array.dtype, self._memory, place + _LINE)
        self._sync()
        self._memory[place] = False
