"""Keeps a propagation's position and measurements on disk.

HDF5 files do not survive a crash during writing, so measurements are appended to raw files, and the checkpoint,
replaced as a whole, says how many of them are valid and what their checksum is. The checkpoint before it is kept, in
case of damage. A finished run has position and measurements in result.h5.
"""

from __future__ import annotations

import os
import shutil
import zlib
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from trecx.core.arrays import Array
from trecx.core.errors import InputError, RunError
from trecx.core.evolution.output import Series
from trecx.core.evolution.propagator import Measurements, Position, Propagator
from trecx.runs.checksums import DamageError, checksum
from trecx.runs.files import patiently
from trecx.runs.hdf5 import (
    CHECKPOINT,
    PREVIOUS_CHECKPOINT,
    RECORDS,
    RESULT,
    copy_in_pieces,
    reading,
    write_array,
    writing,
)
from trecx.runs.run_directory import RunDirectory
from trecx.signals import signals_deferred

_CHUNK_BYTES = 1 << 21
_BYTES_OF_A_ROW = 200  # for its Python objects
_SET_ASIDE = "damaged"


class _Extent(NamedTuple):
    """The valid beginning of a file of records. Format 1 has no checksum."""

    rows: int = 0
    checksum: int | None = 0


class _Waiting(NamedTuple):
    """What was measured on the way to a `position`, and its size in bytes."""

    position: Position
    measured: tuple[Measurements, ...]
    size: int


class Checkpoint:
    def __init__(self, directory: RunDirectory, propagator: Propagator) -> None:
        self._directory, self._propagator = directory, propagator
        self._units = {hook.name: hook.unit for hook in propagator.hooks}
        self._rows: dict[str, np.dtype[Any]] = {}
        self._from_result = False
        # One attribute, so that an interruption cannot separate a position from its records.
        self._valid: tuple[Position, dict[str, _Extent]] | None = None
        self._saved: object = None
        self._waiting: _Waiting | None = None

    def restore(self, size: int) -> Position | None:
        """The latest position that is whole, with all records before it."""
        folder, unusable = self._directory.path, []
        for path in filter(Path.exists, (folder / CHECKPOINT, folder / PREVIOUS_CHECKPOINT, folder / RESULT)):
            try:
                self._valid = self._saved = self._load(path, size)
                break
            except DamageError as damage:
                if path.name == RESULT:
                    advice = "Restore it from a copy, or delete it to compute this run again"
                    raise DamageError(path, damage.part, advice) from None
                self._directory._note_damage(damage)
                unusable.append(path)
        if unusable:
            self._set_aside(unusable if self._valid else [*unusable, folder / RECORDS])
        return self._valid[0] if self._valid else None

    def _load(self, path: Path, size: int) -> tuple[Position, dict[str, _Extent]]:
        with reading(path, lambda name: name.startswith(("position/", "records/"))) as file:
            group = file["position"]
            y, state = (self._vector(group[name], size) for name in ("y", "state"))
            position, extents = Position(y=y, **{key: value.item() for key, value in group.attrs.items()}), {}
            for name, stream in file["records"].items():
                extents[name] = _Extent(int(stream.attrs["count"]), stream.attrs.get("checksum"))
                self._units.setdefault(name, stream.attrs["unit"])
                self._rows[name] = _row_type(np.dtype(stream.attrs["type"]), tuple(stream.attrs["shape"]))
        missing = {hook.name for hook in self._propagator.hooks if not hook.is_optional} - extents.keys()
        if missing or len(position.y) != size:
            what = f"holds no record of {', '.join(sorted(missing))}" if missing else "belongs to another basis"
            raise InputError(f"'{path}' {what}; start a new run from an input file")
        self._from_result = path.name == RESULT
        if not self._from_result:
            extents = {name: self._verified(name, extent, position.time) for name, extent in extents.items()}
        if not np.abs(self._propagator.state(position) - state).max() <= 1e-13:
            # Another stepper wrote this, as after an update, and y is in its representation.
            stepper = self._propagator.stepper
            position = replace(position, y=stepper.enter(position.time, state / stepper.equation.phase(position.time)))
        return position, extents

    def _vector(self, stored: Any, size: int) -> Array:
        """In the form that the stepper has its vectors in; empty if it belongs to another basis."""
        if stored.shape != (size,):
            return np.zeros(0, complex)
        copy_in_pieces(stored, vector := self._propagator.stepper.equation.vector())
        return vector

    def _verified(self, name: str, extent: _Extent, time: float) -> _Extent:
        path, length = self._file(name), extent.rows * self._rows[name].itemsize
        if not path.exists() or path.stat().st_size < length:
            raise DamageError(path, f"it ends before t = {time:.6g}" if path.exists() else "it is missing")
        with path.open("rb") as file:
            found = checksum(file, [(0, length)])
        if extent.checksum not in (found, None):
            raise DamageError(path, f"the checksum fails for the records up to t = {time:.6g}")
        return _Extent(extent.rows, found)

    def _set_aside(self, paths: list[Path]) -> None:
        """They may be all that is left of a long run whose copy was merely incomplete."""
        folder = self._directory.path / _SET_ASIDE
        folder.mkdir(exist_ok=True)
        for path in filter(Path.exists, paths):
            shutil.rmtree(folder / path.name, ignore_errors=True)
            patiently(path.replace, folder / path.name)
        start = "an earlier, whole state" if self._valid else "the beginning, since no stored state is whole"
        self._directory.report.say(f"The run goes on from {start}. What it cannot use is kept in {folder}")

    def verify_records(self) -> None:
        """A disk can also fail while the run goes on."""
        assert self._valid
        position, extents = self._valid
        try:
            for name, extent in () if self._from_result else extents.items():
                self._verified(name, extent, position.time)
        except DamageError as damage:
            raise RunError(f"{damage.finding}. 'trecx run' on its folder goes on from the last good state") from None

    def append(self, position: Position, measured: Measurements) -> None:
        """Records wait until they are many, or needed. Writing them for each segment would slow small runs."""
        earlier = self._unwritten() or _Waiting(position, (), 0)
        size = sum(len(rows) * (rows[0][1].nbytes + _BYTES_OF_A_ROW) for rows in measured.values())
        self._waiting = _Waiting(position, (*earlier.measured, measured), earlier.size + size)
        if self._valid is None or self._waiting.size > _CHUNK_BYTES:
            self._write_waiting()

    def _unwritten(self) -> _Waiting | None:
        is_written = self._valid and self._waiting and self._valid[0] is self._waiting.position
        return None if is_written else self._waiting

    def _write_waiting(self) -> None:
        if not (waiting := self._unwritten()):
            return
        extents = dict(self._valid[1]) if self._valid else {}
        for name in dict.fromkeys(name for measured in waiting.measured for name in measured):
            times, values = zip(*(row for measured in waiting.measured for row in measured.get(name, ())), strict=True)
            rows = np.empty(len(times), self._rows.setdefault(name, _row_type(values[0].dtype, values[0].shape)))
            rows["time"], rows["value"] = times, values
            if name not in extents:
                self._file(name).parent.mkdir(exist_ok=True)
            before, content = extents.get(name, _Extent()), rows.tobytes()
            with self._file(name).open("r+b" if name in extents else "wb") as file:
                file.seek(before.rows * rows.itemsize)
                file.write(content)
            extents[name] = _Extent(before.rows + len(times), zlib.crc32(content, before.checksum or 0))
        self._valid = waiting.position, extents
        self._waiting = None

    def save(self) -> None:
        self._write_waiting()
        if self._valid is None or self._valid is self._saved:
            return
        folder = self._directory.path
        with signals_deferred():
            for name in self._valid[1]:
                with self._file(name).open("r+b") as raw:
                    os.fsync(raw.fileno())
            with writing(folder / CHECKPOINT, old_to=folder / PREVIOUS_CHECKPOINT) as file:
                self._write_position(file)
            self._saved = self._valid

    def has(self, name: str) -> bool:
        return self._valid is not None and name in self._valid[1]

    def series(self, name: str) -> Series:
        times = [self._read(name, "time", start, stop) for start, stop in self._chunks(name)]
        return Series(np.concatenate(times), partial(self._read, name, "value"))

    def keep_in_result(self) -> None:
        self._directory._result_writers += [self._write_position, self._write_records]

    def _file(self, name: str) -> Path:
        return self._directory.path / RECORDS / name

    def _count(self, name: str) -> int:
        assert self._valid
        return self._valid[1][name].rows

    def _chunks(self, name: str) -> list[tuple[int, int]]:
        length = max(1, _CHUNK_BYTES // self._rows[name].itemsize)
        return [(start, min(start + length, self._count(name))) for start in range(0, self._count(name), length)]

    def _read(self, name: str, column: str, start: int, stop: int) -> Array:
        stop, row = min(stop, self._count(name)), self._rows[name]
        if self._from_result:
            with reading(self._directory.path / RESULT, lambda name: False) as file:  # verified on restoring
                return np.asarray(file[f"records/{name}/{column}"][start:stop])
        return np.fromfile(self._file(name), row, stop - start, offset=start * row.itemsize)[column].copy()

    def _write_position(self, file: Any) -> None:
        assert self._valid
        position, extents = self._valid
        write_array(file, "position/y", position.y)
        write_array(file, "position/state", self._propagator.state(position))
        file["position"].attrs.update({key: value for key, value in vars(position).items() if key != "y"})
        file.require_group("records")
        for name, extent in extents.items():
            value = self._rows[name]["value"]
            attributes = {
                "count": extent.rows,
                "type": value.base.str,
                "shape": np.array(value.shape, int),
                "unit": self._units[name],
            }
            if extent.checksum is not None:
                attributes["checksum"] = extent.checksum
            file.require_group(f"records/{name}").attrs.update(attributes)

    def _write_records(self, file: Any) -> None:
        for name, row in self._rows.items():
            for column, unit in (("time", "a.u."), ("value", self._units[name])):
                shape = (self._count(name), *row[column].shape)
                dataset = file.create_dataset(f"records/{name}/{column}", shape, row[column].base)
                dataset.attrs["unit"] = unit
                for start, stop in self._chunks(name):
                    dataset[start:stop] = self._read(name, column, start, stop)
        self.verify_records()


def _row_type(kind: np.dtype[Any], shape: tuple[int, ...]) -> np.dtype[Any]:
    return np.dtype([("time", "<f8"), ("value", kind.newbyteorder("<"), tuple(map(int, shape)))])
