"""Writes and reads result.h5 and checkpoints. docs/reference/output.md describes the format."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np

from trecx import __version__
from trecx.core.language.settings import Settings
from trecx.runs.checksums import HEAD_BYTES, DamageError, Span, seal, verify
from trecx.runs.files import check_version, replacing
from trecx.signals import signals_deferred

RESULT_FORMAT = 2
RESULT = "result.h5"
CHECKPOINT = "checkpoint.h5"
PREVIOUS_CHECKPOINT = "checkpoint-previous.h5"
RECORDS = "records"
_AT_ONCE = 1 << 18  # coefficients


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
def writing(path: Path, old_to: Path | None = None) -> Iterator[Any]:
    import h5py

    # Through a Python file, so that a full disk is an ordinary OSError and no HDF5 lock is needed.
    with signals_deferred(), replacing(path, True, old_to) as temporary, temporary.open("w+b", buffering=0) as raw:
        guarded = _Guarded(raw)
        try:
            with h5py.File(guarded, "w", userblock_size=HEAD_BYTES) as file:
                file.attrs.update(format=RESULT_FORMAT, version=__version__)
                yield file
                arrays = _spans(file)
        finally:
            if guarded.failure:
                raise guarded.failure
        seal(raw, arrays)


def _spans(file: Any) -> dict[str, Span]:
    """Where the arrays are that lie in one piece."""
    spans = {}

    def note(name: str, entry: Any) -> None:
        if hasattr(entry, "shape") and entry.id.get_storage_size() and (start := entry.id.get_offset()):
            spans[name] = start, entry.id.get_storage_size()

    file.visititems(note)
    return spans


@contextmanager
def reading(path: Path, is_needed: Callable[[str], bool] = lambda name: True) -> Iterator[Any]:
    """The file, verified but for the arrays that are not needed, which may be large."""
    import h5py

    verify(path, is_needed)
    try:
        with h5py.File(path, "r", locking=False) as file:
            check_version(int(file.attrs["format"]), RESULT_FORMAT, path)
            yield file
    except (OSError, KeyError, RuntimeError, ValueError, TypeError) as error:  # format 1 has no other sign of damage
        raise DamageError(path, f"HDF5 cannot read it ({error})") from None


def write_array(file: Any, name: str, values: Any) -> None:
    """A long vector goes piece by piece, so one that lies with many ranks is never whole in memory."""
    if values.ndim != 1 or values.dtype.kind != "c":
        file[name] = values.astype(object) if values.dtype.kind == "U" else np.asarray(values)
    else:
        copy_in_pieces(values, file.create_dataset(name, values.shape, values.dtype))


def copy_in_pieces(source: Any, target: Any) -> None:
    length = max(1, min(_AT_ONCE, len(source) // 2))
    for start in range(0, len(source), length):
        target[start : start + length] = source[start : start + length]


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
            write_array(file, name, values)
            file[name].attrs.update(attributes)
        for write in writers:
            write(file)
