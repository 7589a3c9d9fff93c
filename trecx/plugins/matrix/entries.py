"""From the rows of `Matrix` to arrays."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from trecx.core import ComplexArray, InputError, Settings, located, split_top_level, unknown
from trecx.plugins.matrix import Matrix

_RESERVED = ("Id", "allOnes", "delta", "diagonal")
_SHAPE = re.compile(r"([1-9]\d{0,5})\s*[xX]\s*([1-9]\d{0,5})")


def named_matrices(settings: Settings) -> dict[str, ComplexArray]:
    matrices: dict[str, ComplexArray] = {}
    rows = iter(settings.rows(Matrix))
    for row in rows:
        if not re.fullmatch(r"[A-Za-z]\w*", row.name or ""):
            raise row.error("name", "must be a letter followed by letters, digits or _; is this one line too many?")
        if row.name in matrices or row.name in _RESERVED:
            raise row.error("name", f"'{row.name}' is taken; choose another")
        with located(row.where("units")):
            unit, _, dimension = (row.units or "au").partition("|")
            scale = 1.0 if unit == "none" else settings.unit(unit.strip(), dimension.strip() or None)
        with located(row.where()):
            matrices[str(row.name)] = scale * _matrix(row, rows, settings)
    return matrices


def _matrix(row: Matrix, below: Iterator[Matrix], settings: Settings) -> ComplexArray:
    if row.kind.lower() not in ("diagonal", "matrixelements"):
        raise unknown("kind of Matrix", row.kind, ["matrixElements", "diagonal"])
    if row.shape is None:
        raise row.error("shape", "is missing: give 'R x C', or the entries of a diagonal")
    if row.kind.lower() == "diagonal":
        return np.diag(_numbers(row.shape, settings))
    shape = _SHAPE.fullmatch(row.shape)
    if shape is None:
        raise row.error("shape", "write it as 'R x C', with the entries on the R lines below")
    height, width = int(shape[1]), int(shape[2])
    lines = [_line(line, width, settings) for line in islice(below, height)]
    if len(lines) < height:
        raise row.error("shape", f"needs {height} lines of entries directly below, but there are {len(lines)}")
    return np.array(lines)


def _line(row: Matrix, width: int, settings: Settings) -> ComplexArray:
    with located(row.where()):
        cells = [getattr(row, field) for field in row.model_fields_set]
        entries = _numbers(cells[0], settings) if len(cells) == 1 else np.zeros(0, complex)
        if len(entries) != width:
            raise InputError(f"this line of a Matrix needs {width} entries, separated by blanks and not by commas")
    return entries


def _numbers(text: str, settings: Settings) -> ComplexArray:
    values = np.array([settings.formula(word, ())() for word in split_top_level(text, " ") if word], complex)
    if not np.isfinite(values).all():
        raise InputError("the entries of a Matrix must be finite")
    return values
