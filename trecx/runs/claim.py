"""Gives each run a directory of its own, and keeps other processes out of it.

The system's lock ends with its process, but on some cluster file systems it holds on one node only, and some have none.
So the process also names its host in a file, and touches that file for as long as it lives.
"""

from __future__ import annotations

import itertools
import os
import shutil
import socket
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from trecx.core.errors import RunError
from trecx.runs.files import patiently

LOCK, OWNER = ".lock", ".owner"
_TOUCH_SECONDS = 3.0
_SILENT_SECONDS = 60.0  # after which an owner on another node counts as dead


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
        patiently(draft.rename, path)  # fails if another run was faster, since its directory is never empty
    except OSError:
        if not path.exists():
            raise
        return False
    return True


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Raises if another process works in the directory, on any node."""
    with (path / LOCK).open("a") as file:
        for pause in (0.05, 0.2, None):  # `is_abandoned` holds the lock for a moment
            try:
                has_locks = _lock(file)
                break
            except (BlockingIOError, PermissionError):
                if pause is None:
                    raise _in_use(path, "") from None
                time.sleep(pause)
        with _owning(path / OWNER, has_locks):
            yield


def is_abandoned(path: Path) -> bool:
    """Whether no process works in the directory."""
    try:
        with (path / LOCK).open("a") as file:
            try:
                has_locks = _lock(file)
            except (BlockingIOError, PermissionError):
                return False
            return _sign_of_life(path / OWNER, has_locks) is None
    except OSError:  # another user's run
        return not (path / OWNER).exists() or _sign_of_life(path / OWNER, False) is None


def _in_use(path: Path, host: str) -> RunError:
    return RunError(f"another process is running in '{path}'{host and f' on {host}'}; wait for it, or stop it")


def _sign_of_life(owner: Path, has_locks: bool) -> tuple[str, float] | None:
    """The host and the last touch of an owner that may be alive, although we hold the lock."""
    with suppress(OSError), owner.open(encoding="utf-8", errors="replace") as file:  # opening refreshes NFS's cache
        host, touched = file.readline().strip(), os.fstat(file.fileno()).st_mtime
        is_here = has_locks and host in (socket.gethostname(), "")
        if not is_here and time.time() - touched < _SILENT_SECONDS:
            return host, touched
    return None


def _outwait(owner: Path, has_locks: bool) -> bool:
    """Remove the file of an owner that has died, and raise if it lives. Returns whether that needed waiting."""
    first, patience = _sign_of_life(owner, has_locks), time.monotonic() + _SILENT_SECONDS
    while (sign := _sign_of_life(owner, has_locks)) and time.monotonic() < patience:
        if sign != first:
            raise _in_use(owner.parent, sign[0])
        time.sleep(_TOUCH_SECONDS / 10)
    owner.unlink(missing_ok=True)
    return first is not None


@contextmanager
def _owning(owner: Path, has_locks: bool) -> Iterator[None]:
    mark = f"{socket.gethostname()}\n{os.getpid()}\n{uuid.uuid4().hex}\n".encode()  # job.sh reads the first two lines
    was_elsewhere = owner.exists() and _outwait(owner, has_locks)
    try:
        with owner.open("xb") as file:  # of two nodes that try at once, one fails
            file.write(mark)
        time.sleep(_TOUCH_SECONDS / 3 if was_elsewhere else 0)  # a rival that waited too may have removed our file
        is_ours = owner.read_bytes() == mark
    except (FileExistsError, FileNotFoundError):
        is_ours = False
    if not is_ours:
        raise _in_use(owner.parent, "another node")
    ended = threading.Event()

    def keep_touching() -> None:
        while not ended.wait(_TOUCH_SECONDS):
            with suppress(OSError):
                os.utime(owner)

    threading.Thread(target=keep_touching, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        with suppress(OSError):
            if owner.read_bytes() == mark:
                owner.unlink()


def _lock(file: IO[str]) -> bool:
    """Whether the file system has locks. Raises if another process holds this one."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise
    except OSError:
        return False
    return True
