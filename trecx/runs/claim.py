"""Gives each run a directory of its own, and keeps other processes out of it."""

from __future__ import annotations

import itertools
import shutil
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from trecx.core.errors import RunError


def new_directory(input_file: Path, digits: int, fill: Callable[[Path], None]) -> Path:
    """NAME/0000, or the lowest free number. It appears already filled, so it can be resumed from its first moment."""
    parent = input_file.with_suffix("") if input_file.suffix else Path(f"{input_file}.runs")
    draft = parent / f".new-{uuid.uuid4().hex}"
    try:
        draft.mkdir(parents=True)
        fill(draft)
        paths = (parent / f"{number:0{digits}d}" for number in itertools.count())
        return next(path for path in paths if _is_renamed(draft, path))
    except OSError as error:
        raise RunError(f"cannot make a run directory in '{parent}': {error.strerror}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _is_renamed(draft: Path, path: Path) -> bool:
    if path.exists() or path.is_symlink():
        return False
    try:
        draft.rename(path)  # fails if another run was faster, since its directory is never empty
    except OSError:
        if not path.exists():
            raise
        return False
    return True


@contextmanager
def locked(path: Path) -> Iterator[bool]:
    """Yields whether the file system has locks. The system releases one when the process ends, however it ends."""
    with (path / ".lock").open("a") as file:
        has_locks = True
        try:
            _lock(file)
        except (BlockingIOError, PermissionError):
            raise RunError(f"another process is running in '{path}'; wait for it, or stop it") from None
        except OSError:
            has_locks = False
        yield has_locks


def _lock(file: IO[str]) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
