"""A copy straight to memory. Overwriting what a distant core has in its cache is otherwise ten times as slow."""

from __future__ import annotations

from typing import Any

from trecx.core.arrays import Array
from trecx.core.operators.simd import INT64, LANES, Emitter, compiled, vector_function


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
    """A multiple of 8 bytes, to the start of a cache line."""
    _copy((source, target[start:], len(source) // 8))
