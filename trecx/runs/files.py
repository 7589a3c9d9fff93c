"""Writing so that a file is either the old one or the new one, whenever the process dies."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from trecx.core.errors import InputError

_PAUSES = (0.01, 0.03, 0.1, 0.3, 1, 1, 1, 1, 1)


def patiently(change: Callable[..., object], *arguments: object) -> None:
    """Rename or delete. Windows refuses that while a file is open, as it briefly is for a reader or a virus scanner."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            change(*arguments)
            return
        time.sleep(pause)
    change(*arguments)


@contextmanager
def replacing(path: Path, durable: bool = False, old_to: Path | None = None) -> Iterator[Path]:
    """A temporary path that becomes `path` on success. A `durable` file also survives a power cut."""
    temporary = path.with_name(f".{path.name}.part")
    try:
        yield temporary
        if durable:
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())
        if old_to and path.exists():
            patiently(path.replace, old_to)
        patiently(temporary.replace, path)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def check_version(found: object, current: int, path: Path) -> None:
    if not isinstance(found, int) or not 1 <= found <= current:
        raise InputError(f"'{path}' has format {found}, but this trecx reads formats up to {current}; update trecx")
