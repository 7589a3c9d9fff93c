"""What a calculation tells its user: log lines, warnings, progress and timings."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Report:
    """Keeps everything that was said, so that a log opened later is complete."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.seconds: dict[str, float] = {}
        self._warnings: dict[str, str] = {}
        self._listeners: list[Callable[[str], None]] = []
        self._nested_seconds = 0.0
        self._saves_pictures = True  # not for the many runs behind an error bar

    @property
    def warnings(self) -> list[str]:
        """The texts of the warnings so far."""
        return list(self._warnings.values())

    def say(self, line: str = "") -> None:
        """Adds a line to the run's output."""
        self.lines.append(line)
        for listener in self._listeners:
            listener(line)

    def section(self, title: str) -> None:
        """Starts a part of the output, with a heading."""
        self.say()
        self.say(f" ===  {title}  ===")

    def warn(self, key: str, text: str) -> None:
        """Say that a result may not be trusted, and what to do. Only the first warning of a `key` is kept."""
        if key not in self._warnings:
            self._warnings[key] = text
            self.say(f"WARNING: {text}")

    def progress(self, label: str, fraction: float) -> None:
        """How far the current stage is, from 0 to 1."""

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Count the time inside, less that of nested stages, towards `seconds[name]`."""
        start, outer, self._nested_seconds = time.perf_counter(), self._nested_seconds, 0.0
        try:
            yield
        finally:
            elapsed = time.perf_counter() - start
            self.seconds[name] = self.seconds.get(name, 0.0) + elapsed - self._nested_seconds
            self._nested_seconds = outer + elapsed

    @contextmanager
    def _copied_to(self, listener: Callable[[str], None]) -> Iterator[None]:
        for line in self.lines:
            listener(line)
        self._listeners.append(listener)
        try:
            yield
        finally:
            self._listeners.remove(listener)
