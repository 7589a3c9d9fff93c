"""Writes result.h5. docs/output.md describes the format."""

from __future__ import annotations

import json
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from io import FileIO
from pathlib import Path
from typing import Any

from trecx import __version__
from trecx.core.errors import InputError
from trecx.core.language.settings import Settings
from trecx.runs.files import check_version, replacing

RESULT_FORMAT = 1
RESULT = "result.h5"
CHECKPOINT = "checkpoint.h5"
RECORDS = "records"


class _Guarded:
    """HDF5 cannot close a file whose writes fail. This keeps the failure from it, to be raised afterwards."""

    def __init__(self, raw: FileIO) -> None:
        self._raw = raw
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._raw, name)

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and not self.failure:
                rest = rest[self._raw.write(rest) :]
        except OSError as error:
            self.failure = error
        return size

    def truncate(self, size: int) -> int:
        try:
            self._raw.truncate(size)
        except OSError as error:
            self.failure = self.failure or error
        return size


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """An interruption inside a call from HDF5 could leave a file that looks whole, so it has to wait."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handlers = {number: handler for number in signal.Signals if callable(handler := signal.getsignal(number))}
    arrived: list[int] = []
    try:
        for number in handlers:
            signal.signal(number, lambda received, frame: arrived.append(received))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if arrived:
            signal.raise_signal(arrived[0])


@contextmanager
def writing(path: Path) -> Iterator[Any]:
    import h5py

    # Through a Python file, so that a full disk is an ordinary OSError and no HDF5 lock is needed.
    with _signals_deferred(), replacing(path, durable=True) as temporary, temporary.open("w+b", buffering=0) as raw:
        guarded = _Guarded(raw)
        try:
            with h5py.File(guarded, "w") as file:
                file.attrs.update(format=RESULT_FORMAT, version=__version__)
                yield file
        finally:
            if guarded.failure:
                raise guarded.failure


@contextmanager
def reading(path: Path) -> Iterator[Any]:
    import h5py

    try:
        file = h5py.File(path, "r", locking=False)
    except OSError as error:
        raise InputError(f"cannot read '{path}': {error}. Delete it to compute this run again") from None
    with file:
        check_version(int(file.attrs.get("format", 0)), RESULT_FORMAT, path)
        yield file


def write_result(
    path: Path,
    settings: Settings,
    arrays: Mapping[str, tuple[Any, Mapping[str, Any]]],
    writers: Sequence[Callable[[Any], None]],
) -> None:
    with writing(path) as file:
        file["settings/input"] = settings.text.replace("\0", "")
        file["settings/items"] = json.dumps(settings.as_text())
        file["settings/overrides"] = json.dumps(settings.overrides)
        for name, (values, attributes) in arrays.items():
            file[name] = values.astype(object) if values.dtype.kind == "U" else values
            file[name].attrs.update(attributes)
        for write in writers:
            write(file)
