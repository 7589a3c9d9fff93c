"""Reads columns of numbers as programs, people and spreadsheets write them."""

from __future__ import annotations

import re
import unicodedata
from contextlib import suppress
from pathlib import Path

import numpy as np

from trecx.core.arrays import RealArray
from trecx.core.errors import InputError, Location, shortened
from trecx.core.language.text import plain_text
from trecx.runs.text_file import decode, read_bytes

MAX_TABLE_BYTES = 50_000_000
MAX_HEADER_LINES, MAX_LINE_LENGTH = 10_000, 100_000

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eEdD][-+]?\d+)?", re.ASCII)
_NOT_FINITE = ("nan", "inf", "infinity")
_COMMENT = re.compile(r"""[ '"]*(#(?!N/A|[A-Z/0]+[!?])|%|!|//)""")  # but not a spreadsheet's #DIV/0!
# What stands in place of a number, or is one but for a slip. A word does not.
_FAILED_NUMBER = re.compile(r"[-+]?(nan|inf|infinity|n/?a|null|none|#.*|\W*|\w?[.,]?\d[-+\d.,]*\w?[-+\d]*)", re.I)


def read_table(path: Path, with_text: bool = False) -> tuple[RealArray, str]:
    """The numbers of a file, of shape (rows, columns), and the text above them, with two blanks for a tab.

    Blanks, commas, semicolons or bars separate the columns. Where commas do not, they may be the decimal mark.
    With `with_text`, a column may hold words or dates, and is then NaN.
    """
    lines = decode(read_bytes(path, MAX_TABLE_BYTES)).replace("\r\n", "\n").replace("\r", "\n").split("\n")

    def line(number: int) -> Location:
        found = Location(str(path), number + 1, plain_text(lines[number].replace("\t", "  ")).rstrip())
        if len(found.text) > MAX_LINE_LENGTH:
            raise InputError(f"this line exceeds the limit of {MAX_LINE_LENGTH} characters", found)
        return found

    middle = [_cells(line(number).text) for number in range(len(lines) // 2, len(lines))[:3]]
    is_text = _text_columns(middle) if with_text else []
    header: list[Location] = []
    rows: list[tuple[Location, list[str]]] = []
    for number in range(len(lines)):
        cells = _without_text(_cells((here := line(number)).text), is_text)
        if len(rows) == 1 and rows[0][0].text.strip().isdigit() and len(cells) > 1:
            header.append(rows.pop()[0])  # a lone number above the table, such as its length
        if cells and (rows or _are_numbers(cells)):
            rows.append((here, cells))
        elif not rows and here.text.strip(" ,;"):
            header.append(here)
        if len(header) > MAX_HEADER_LINES:
            break
        if len(rows) == 100 and cells and not is_text and (rest := _plain_rows(lines[number + 1 :], rows)) is not None:
            return np.vstack([_table(rows, header), rest]), "\n".join(one.text for one in header)
    if not rows:
        where = header[-1] if header else Location(str(path))
        raise InputError("no line consists of numbers alone, written without thousands separators", where)
    while _is_remark(rows[-1][1]):
        rows.pop()
    table = _table(rows, header)
    table[:, np.flatnonzero(is_text[-table.shape[1] :])] = np.nan
    return table, "\n".join(one.text for one in header)


def _text_columns(rows: list[list[str]]) -> list[bool]:
    """Which columns hold text in all these rows, beside at least two of numbers; empty if none does."""
    found = [all(cell and not _NUMBER.fullmatch(cell) for cell in column) for column in zip(*rows, strict=False)]
    return found if len(rows) > 1 and any(found) and found.count(False) > 1 else []


def _without_text(cells: list[str], is_text: list[bool]) -> list[str]:
    """A row of numbers with zeros for its text, which at the end of a line may be absent or of several words."""
    if not is_text or (len(cells) > len(is_text) and not is_text[-1]):
        return cells
    padded = [*cells, *[""] * len(is_text)]
    filled = ["0" if text else cell for cell, text in zip(padded, is_text, strict=False)]
    return (
        filled
        if any(cell for cell, text in zip(filled, is_text, strict=True) if not text) and _are_numbers(filled)
        else cells
    )


def _plain_rows(lines: list[str], above: list[tuple[Location, list[str]]]) -> RealArray | None:
    """The rest of a long table at NumPy's speed, if it needs none of the care of this module."""
    text, cells = above[-1][0].text, above[-1][1]
    if any(map(str.strip, lines)) and not any("," in cell for _, row in above for cell in row):
        with suppress(ValueError):
            rest = np.loadtxt(
                lines, delimiter=next((mark for mark in ";," if mark in text), None), ndmin=2, comments=None
            )
            return rest if rest.shape[1] == len(cells) and np.isfinite(rest).all() else None
    return None


def _table(rows: list[tuple[Location, list[str]]], header: list[Location]) -> RealArray:
    if header and _is_damaged_row(_cells(header[-1].text), len(rows[0][1])):
        rows = [(header[-1], _cells(header[-1].text)), *rows]
    names = [_cells(line.text) for line in header[-3:]]
    rows = [
        (line, cells) for line, cells in rows if _are_numbers(cells[:1]) or cells not in names or cells is rows[0][1]
    ]
    margin = min(next(at for at, cell in enumerate(cells) if cell) for _, cells in rows)  # a sheet's empty columns
    marks = {mark for _, cells in rows for mark in ".," if mark in "".join(cells)}
    table = np.array([_numbers(line, cells[margin:], len(rows[0][1]) - margin, len(marks) > 1) for line, cells in rows])
    if header and len(table) > 2 and _continues(header[-1].text, table[:, 0]):
        raise InputError("this line belongs to the table, but is not a whole row of numbers", header[-1])
    return table


def _continues(text: str, column: RealArray) -> bool:
    """Whether a line that is no comment has the number that would precede those of an even column."""
    step, words = column[1] - column[0], [] if _COMMENT.match(text) else re.split(r"[\s,;|'\"]+", text)
    numbers = [float(word.lower().replace("d", "e")) for word in words if _NUMBER.fullmatch(word)]
    return not re.search("[:=]", text) and any(abs(one + step - column[0]) < 1e-3 * abs(step) for one in numbers)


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


def _are_numbers(cells: list[str]) -> bool:
    return all(_NUMBER.fullmatch(cell) for cell in cells if cell)


def _is_damaged_row(cells: list[str], width: int) -> bool:
    """Whether the line above the numbers is a faulty row rather than a header."""
    return (
        len(cells) == width
        and any(map(_NUMBER.fullmatch, cells))
        and all(_NUMBER.fullmatch(cell) or _FAILED_NUMBER.fullmatch(cell[:100]) for cell in cells)
    )


def _is_remark(cells: list[str]) -> bool:
    """Whether a line below the numbers is a rule or starts with a word, as in 'End of data'."""
    first = next(filter(None, cells))
    is_rule = len(cells) == 1 and re.fullmatch(r"\W{3,}", first)
    return bool(
        is_rule
        or (first[0].isalpha() and not re.search(r"\s[-+.]?\d", first) and not _FAILED_NUMBER.fullmatch(first[:100]))
    )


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
