"""Keeps a propagation's position and measurements on disk.

HDF5 files do not survive a crash during writing, so measurements are appended to raw files, and the checkpoint,
replaced as a whole, says how many of them are valid. A finished run has both in result.h5.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from trecx.core.arrays import Array, RealArray
from trecx.core.errors import InputError, RunError
from trecx.core.evolution.output import Series
from trecx.core.evolution.propagator import Position, Propagator
from trecx.runs.hdf5 import CHECKPOINT, RECORDS, RESULT, reading, writing
from trecx.runs.run_directory import RunDirectory

_CHUNK_BYTES = 1 << 23


class Checkpoint:
    def __init__(self, directory: RunDirectory, propagator: Propagator) -> None:
        self._directory, self._propagator = directory, propagator
        self._units = {hook.name: hook.unit for hook in propagator.hooks}
        self._rows: dict[str, np.dtype[Any]] = {}
        self._from_result = False
        # One attribute, so that an interruption cannot separate a position from its counts.
        self._valid: tuple[Position, dict[str, int]] | None = None

    def restore(self, size: int) -> Position | None:
        path = self._directory.path / CHECKPOINT
        self._from_result = not path.exists() and (self._directory.path / RESULT).exists()
        if self._from_result:
            path = self._directory.path / RESULT
        if not path.exists():
            return None
        with reading(path) as file:
            group = file["position"]
            position = Position(y=group["y"][:], **{key: value.item() for key, value in group.attrs.items()})
            state, counts = group["state"][:], {}
            for name, stream in file["records"].items():
                counts[name] = int(stream.attrs["count"])
                self._units.setdefault(name, stream.attrs["unit"])
                self._rows[name] = _row_type(np.dtype(stream.attrs["type"]), tuple(stream.attrs["shape"]))
        missing = self._units.keys() - counts.keys()
        if missing or len(position.y) != size:
            what = f"holds no record of {', '.join(sorted(missing))}" if missing else "belongs to another basis"
            raise InputError(f"'{path}' {what}; start a new run from an input file")
        for name, count in () if self._from_result else counts.items():
            if not self._file(name).exists() or self._file(name).stat().st_size < count * self._rows[name].itemsize:
                raise RunError(f"'{self._file(name)}' is cut short; delete '{path}' to start this run again")
        if not np.allclose(self._propagator.state(position), state, rtol=0, atol=1e-13):
            # Another stepper wrote this, as after an update, and y is in its representation.
            stepper = self._propagator.stepper
            position = replace(position, y=stepper.enter(position.time, state / stepper.equation.phase(position.time)))
        self._valid = position, counts
        return position

    def append(self, position: Position, measured: Mapping[str, tuple[RealArray, Array]]) -> None:
        counts = dict(self._valid[1]) if self._valid else {}
        for name, (times, values) in measured.items():
            rows = np.empty(len(times), self._rows.setdefault(name, _row_type(values.dtype, values.shape[1:])))
            rows["time"], rows["value"] = times, values
            if name not in counts:
                self._file(name).parent.mkdir(exist_ok=True)
            with self._file(name).open("r+b" if name in counts else "wb") as file:
                file.seek(counts.get(name, 0) * rows.itemsize)
                file.write(rows.tobytes())
            counts[name] = counts.get(name, 0) + len(times)
        self._valid = position, counts

    def save(self) -> None:
        if self._valid is None or self._from_result:
            return
        for name in self._valid[1]:
            with self._file(name).open("r+b") as raw:
                os.fsync(raw.fileno())
        with writing(self._directory.path / CHECKPOINT) as file:
            self._write_position(file)

    def series(self, name: str) -> Series:
        times = [self._read(name, "time", start, stop) for start, stop in self._chunks(name)]
        return Series(np.concatenate(times), partial(self._read, name, "value"))

    def keep_in_result(self) -> None:
        self._directory._result_writers += [self._write_position, self._write_records]

    def _file(self, name: str) -> Path:
        return self._directory.path / RECORDS / name

    def _count(self, name: str) -> int:
        assert self._valid
        return self._valid[1][name]

    def _chunks(self, name: str) -> list[tuple[int, int]]:
        length = max(1, _CHUNK_BYTES // self._rows[name].itemsize)
        return [(start, min(start + length, self._count(name))) for start in range(0, self._count(name), length)]

    def _read(self, name: str, column: str, start: int, stop: int) -> Array:
        stop, row = min(stop, self._count(name)), self._rows[name]
        if self._from_result:
            with reading(self._directory.path / RESULT) as file:
                return np.asarray(file[f"records/{name}/{column}"][start:stop])
        return np.fromfile(self._file(name), row, stop - start, offset=start * row.itemsize)[column].copy()

    def _write_position(self, file: Any) -> None:
        assert self._valid
        position, counts = self._valid
        file["position/y"], file["position/state"] = position.y, self._propagator.state(position)
        file["position"].attrs.update({key: value for key, value in asdict(position).items() if key != "y"})
        file.require_group("records")
        for name, count in counts.items():
            value = self._rows[name]["value"]
            attributes = {
                "count": count,
                "type": value.base.str,
                "shape": np.array(value.shape, int),
                "unit": self._units[name],
            }
            file.require_group(f"records/{name}").attrs.update(attributes)

    def _write_records(self, file: Any) -> None:
        for name, row in self._rows.items():
            for column, unit in (("time", "a.u."), ("value", self._units[name])):
                shape = (self._count(name), *row[column].shape)
                dataset = file.create_dataset(f"records/{name}/{column}", shape, row[column].base)
                dataset.attrs["unit"] = unit
                for start, stop in self._chunks(name):
                    dataset[start:stop] = self._read(name, column, start, stop)


def _row_type(kind: np.dtype[Any], shape: tuple[int, ...]) -> np.dtype[Any]:
    return np.dtype([("time", "<f8"), ("value", kind.newbyteorder("<"), tuple(map(int, shape)))])
