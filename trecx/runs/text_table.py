"""Reads the text outputs, ours and those of the C++ program, as named columns."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from trecx.core.arrays import RealArray
from trecx.core.errors import InputError, shortened
from trecx.core.language.text import split_top_level
from trecx.runs.text_file import decode, read_bytes

# "kRn, Eta: sum[specRn] (Phi) = (0)  (1)", or "kX: sum[specX] density"
_DENSITY_HEAD = re.compile(r"([\w,/ ]+):\s*(?:sum\[.*?\])?\s*(?:density|\((.*?)\)\s*=(.*))\s*")


def read_table(path: Path) -> dict[str, RealArray]:
    """Columns that the header does not name are called by their number, from 0."""
    header: list[str] = []
    rows: list[list[float]] = []
    lines = decode(read_bytes(path)).split("\n")
    for number, line in enumerate(lines, 1):
        if line.lstrip().startswith("#"):
            header += [] if rows else [line.strip("# \r")]
        elif words := line.replace(",", " ").split():
            try:
                row = [float(word) for word in words]
            except ValueError:
                row = []
            if row and len(row) == len((rows or [row])[0]):
                rows.append(row)
            elif number < len(lines):  # the last line may be one that a run is just writing
                raise InputError(f"'{path}', line {number}: '{shortened(line.strip())}' is not a row of the table")
    if not rows:
        raise InputError(f"'{path}' holds no numbers")
    return dict(zip(_names(header, len(rows[0])), np.array(rows).T, strict=True))


def _names(header: list[str], count: int) -> list[str]:
    for line in reversed(header):
        words = [word.removeprefix("<").removesuffix(">") for word in line.split()]
        for names in (_density_names(line), split_top_level(line) if "," in line else [], words):
            if len(set(names)) == len(names) == count:
                return names
    return [str(number) for number in range(count)]


def _density_names(line: str) -> list[str]:
    match = _DENSITY_HEAD.fullmatch(line)
    if match is None:
        return []
    coordinates = [name.strip() for name in match[1].split(",")]
    if match[2] is None:
        return [*coordinates, "density"]
    axes = match[2].split(",")
    return coordinates + [
        " ".join(f"{axis}={label}" for axis, label in zip(axes, labels.split(","), strict=False))
        for labels in re.findall(r"\((.*?)\)", match[3])
    ]
