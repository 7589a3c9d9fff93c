"""Compiled help for passing messages on one node."""

from __future__ import annotations

from typing import Any

from trecx.core import Array, IntArray
from trecx.simd import INT64, LANES, Emitter, compiled, vector_function

_PAUSES = 20
_LOOKS, _LAST_LOOKS = 50_000, 80  # about 20 ms, and 30 µs


@vector_function
def _copy(e: Emitter, source: Any, target: Any, count: Any) -> None:
    source, target, whole = e.as_numbers(source), e.as_numbers(target), e.builder.sdiv(count, INT64(LANES))
    with e.loop(whole) as number:
        e.stream(e.load(e.at(source, (number, LANES))), e.at(target, (number, LANES)))
    mask = e.first(e.sum(count, (whole, -LANES)))
    e.store(e.load(e.at(source, (whole, LANES)), mask), e.at(target, (whole, LANES)), mask)
    e.builder.fence("seq_cst")


@compiled
def copy_past_caches(source: Array, target: Array, start: int) -> None:
    """A multiple of 8 bytes, to the start of a cache line.

    Overwriting what a distant core has in its cache would take several times as long.
    """
    _copy(source, target[start:], len(source) // 8)


@vector_function
def _fence(e: Emitter) -> None:
    e.builder.fence("seq_cst")


@compiled
def post(counts: IntArray, source: Array, slot: Array) -> bool:
    """Fills a slot, unless its last message is still there. `counts` are those posted, a gap, and those taken."""
    _fence()
    if counts[0] != counts[-1]:
        return False
    _copy(source, slot, len(source) // 8)
    counts[0] += 1
    return True


@compiled
def fetch(counts: IntArray, slot: Array, target: Array) -> bool:
    """Empties the slot, if a message is there."""
    if counts[0] == counts[-1]:
        return False
    _fence()
    for number in range(len(target)):
        target[number] = slot[number]
    _fence()
    counts[-1] += 1
    return True


@vector_function
def _look(e: Emitter, count: Any, seen: Any) -> None:
    with e.loop(INT64(_PAUSES)), e.when(e.builder.load_atomic(count, "acquire", 8), "==", seen):
        e.pause()


@compiled
def watch(count: IntArray, seen: int) -> None:
    """Stays awake for a while, or until another thread changes the count.

    Waking a thread takes 0.05 ms, and on a busy virtual machine many times as long.
    """
    for _ in range(_LOOKS):
        _look(count, seen)
        if count[0] != seen:
            break
    for _ in range(_LAST_LOOKS):  # the other still holds Python's lock, for which this one would fall asleep
        _look(count, count[0])
