"""Tables for the screen and for spreadsheets."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping, Sequence

Rows = Sequence[Mapping[str, object]]


def _cells(rows: Rows, digits: int) -> list[list[str]]:
    names = list(dict.fromkeys(name for row in rows for name in row))
    values = ([row.get(name, "") for name in names] for row in rows)
    return [names, *([f"{one:.{digits}g}" if isinstance(one, float) else str(one) for one in row] for row in values)]


def aligned(rows: Rows, digits: int = 6) -> str:
    cells = [["".join(c if c.isprintable() else " " for c in cell) for cell in row] for row in _cells(rows, digits)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def as_csv(rows: Rows) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_inert, row) for row in _cells(rows, 12))
    return text.getvalue()


def _inert(cell: str) -> str:
    """A spreadsheet would take text such as -1/Q for a formula."""
    try:
        float(cell)
    except ValueError:
        return "'" * cell.lstrip().startswith(("=", "+", "-", "@")) + cell
    return cell
