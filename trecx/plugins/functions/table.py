"""A function from a file with the columns x, f or x, y, f. The rows may come in any order."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from trecx.core import Array, Function, InputError
from trecx.runs import read_table


def _interpolator(path: Path, dimensions: int) -> Any:
    rows = read_table(path)[0]
    if rows.shape[1] != dimensions + 1:
        raise InputError(f"'{path.name}' must have {dimensions + 1} columns: one per argument, then the value")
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
