"""Holds signals back during work that must not be cut. Private to trecx and its standard plugins."""

from __future__ import annotations

import _signal  # type: ignore[import-not-found]
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Ranks do this around every small call, and `signal` takes ten times as long as `_signal` to make enums of the results.
_NUMBERS = [int(number) for number in signal.Signals]


@contextmanager
def signals_deferred() -> Iterator[None]:
    """An interruption has to wait. It could leave a file that looks whole, or ranks halfway through a message."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handlers = {number: handler for number in _NUMBERS if callable(handler := _signal.getsignal(number))}
    arrived: list[int] = []
    try:
        for number in handlers:
            _signal.signal(number, lambda received, frame: arrived.append(received))
        yield
    finally:
        for number, handler in handlers.items():
            _signal.signal(number, handler)
        if arrived:
            signal.raise_signal(arrived[0])
