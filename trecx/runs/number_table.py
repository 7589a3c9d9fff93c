"""Reads columns of numbers as programs, people and spreadsheets write them."""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path

import numpy as np

from trecx.core.arrays import RealArray
from trecx.core.errors import InputError, Location, shortened
from trecx.core.language.text import plain_lines
from trecx.runs.text_file import decode, read_bytes

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eEdD][-+]?\d+)?", re.ASCII)
_NOT_FINITE = ("nan", "inf", "infinity")
_COMMENT = re.compile(r"""[ '"]*(#(?!N/A|[A-Z/0]+[!?])|%|!|//)""")  # but not a spreadsheet's #DIV/0!


def read_table(path: Path) -> tuple[RealArray, str]:
    """The numbers of a file, of shape (rows, columns), and the text above them.

    Blanks, commas, semicolons or bars separate the columns. Where commas do not, they may be the decimal mark.
    """
    rows: list[tuple[Location, list[str]]] = []
    header: list[Location] = []
    for line in plain_lines(decode(read_bytes(path)), str(path)):
        cells = _cells(line.text)
        if cells and (rows or all(map(_NUMBER.fullmatch, cells))):
            rows.append((line, cells))
        elif not rows and line.text.strip(" ,;"):
            header.append(line)
    if not rows:
        where = header[-1] if header else Location(str(path))
        raise InputError("no line consists of numbers alone, written without thousands separators", where)
    width = len(rows[0][1])
    if header and _is_damaged_row(header[-1].text, width):
        rows.insert(0, (header[-1], _cells(header[-1].text)))
    marks = {mark for _, cells in rows for mark in ".," if mark in "".join(cells)}
    return np.array([_numbers(line, cells, width, len(marks) > 1) for line, cells in rows]), "\n".join(
        line.text for line in header
    )


def _cells(text: str) -> list[str]:
    if _COMMENT.match(text):
        return []
    text = unicodedata.normalize("NFKC", text.partition(" #")[0]).strip()
    if ";" in text or "|" in text:
        cells = re.split("[;|]", text)
    elif re.search("['\"]", text):
        cells = [quoted or bare for quoted, bare in re.findall(r"""['"]([^'"]*)['"]|([^\s,'"]+)""", text)]
    elif len(words := text.split()) > 1 and all(
        _NUMBER.fullmatch(word) and word[-1] != "," != word[0] for word in words
    ):
        cells = words
    else:
        cells = text.split(",") if "," in text else words
    cells = [cell.strip(" '\"") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_damaged_row(text: str, width: int) -> bool:
    """Whether the line above the numbers is a faulty row rather than a header."""
    cells = _cells(text)
    return len(cells) == width and any(map(_NUMBER.fullmatch, cells))


def _numbers(line: Location, cells: list[str], width: int, has_both_marks: bool) -> list[float]:
    if len(cells) != width:
        raise InputError(f"{len(cells)} columns, but the first row of numbers has {width}", line)
    numbers = []
    for cell in cells:
        if not _NUMBER.fullmatch(cell):
            kind = "finite number" if cell.lower().lstrip("+-") in _NOT_FINITE else "number"
            raise InputError(f"'{shortened(cell)}' is not a {kind}; start a comment with '#'", line)
        if has_both_marks and "," in cell:
            raise InputError(f"'{cell}' is ambiguous, since other numbers have a point; use points only", line)
        numbers.append(float(cell.replace(",", ".").lower().replace("d", "e")))
        if not np.isfinite(numbers[-1]):
            raise InputError(f"'{shortened(cell)}' is too large", line)
    return numbers
