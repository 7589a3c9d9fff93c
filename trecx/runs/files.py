"""Writing so that a file is either the old one or the new one, whenever the process dies."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from trecx.core.errors import InputError


@contextmanager
def replacing(path: Path, durable: bool = False) -> Iterator[Path]:
    """A temporary path that becomes `path` on success. A `durable` file also survives a power cut."""
    temporary = path.with_name(f".{path.name}.part")
    try:
        yield temporary
        if durable:
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def check_version(found: object, current: int, path: Path) -> None:
    if not isinstance(found, int) or not 1 <= found <= current:
        raise InputError(f"'{path}' has format {found}, but this trecx reads formats up to {current}; update trecx")
