"""Writes result.h5. docs/output.md describes the format."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py

from trecx import __version__
from trecx.core.errors import InputError
from trecx.core.language.settings import Settings
from trecx.core.storage.files import check_version, replacing

RESULT_FORMAT = 1
RESULT = "result.h5"
CHECKPOINT = "checkpoint.h5"
RECORDS = "records"


@contextmanager
def writing(path: Path) -> Iterator[Any]:
    # Through a Python file, so that a full disk is an ordinary OSError and no HDF5 lock is needed.
    with replacing(path, durable=True) as temporary, temporary.open("w+b") as raw, h5py.File(raw, "w") as file:
        file.attrs.update(format=RESULT_FORMAT, version=__version__)
        yield file


@contextmanager
def reading(path: Path) -> Iterator[Any]:
    try:
        file = h5py.File(path, "r", locking=False)
    except OSError as error:
        raise InputError(f"cannot read '{path}': {error}") from None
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
