"""A function from a file with the columns x, f or x, y, f. The rows may come in any order."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from trecx.core import Array, Function, InputError, RealArray


def _rows(path: Path, columns: int) -> RealArray:
    data = path.read_bytes()
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    rows: list[list[float]] = []
    for number, line in enumerate(text.replace("\u2212", "-").splitlines(), 1):
        words = re.findall(r"[^\s,;\"]+", line.partition("#")[0])
        try:
            row = [float(word.lower().replace("d", "e")) for word in words]
        except ValueError:
            if not rows:
                continue  # a line of column names
            row = []
        if words and (len(row) != columns or not all(map(math.isfinite, row))):
            raise InputError(
                f"line {number} of '{path.name}' must hold {columns} finite numbers: one per argument, then the value"
            )
        rows += [row] * bool(words)
    return np.array(rows).reshape(-1, columns)


def _interpolator(path: Path, dimensions: int) -> Any:
    rows = _rows(path, dimensions + 1)
    grids = [np.unique(column) for column in rows.T[:-1]]
    shape = [len(grid) for grid in grids]
    if min(shape) < 2 or not len(rows) == math.prod(shape) == len(np.unique(rows[:, :-1], axis=0)):
        raise InputError(f"'{path.name}' must have each point of a grid once, with at least two points per argument")
    values = rows[np.lexsort(rows.T[-2::-1]), -1].reshape(shape)
    return RegularGridInterpolator(grids, values, bounds_error=False, fill_value=0.0)


def _interpolated(*given: Any) -> Array:
    *arguments, path = given
    points = np.stack(np.broadcast_arrays(*arguments), -1)
    values = _interpolator(path, len(arguments))(points.real).reshape(points.shape[:-1])
    if np.any((values != 0) & points.imag.any(-1)):
        raise InputError(
            f"the table '{path.name}' reaches into the complex-scaled region, where it cannot be continued; "
            "let it end before that, and add any tail as a formula"
        )
    return values


NUMERICAL = Function(_interpolated, (1, 1), (1, 2), reads_file=True)
