"""An input written out: as `linp`, with every item in the layout that scripts for tRecX parse, or as input again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from trecx.core.language.builtin import Title
from trecx.core.language.cells import Row
from trecx.core.language.schema import Item
from trecx.core.language.settings import Settings
from trecx.core.language.text import split_top_level

_BANNER = "# all input items of this run, with macros expanded; a value without a unit is in the item's own"


def input_listing(settings: Settings) -> str:
    lines = [_BANNER]
    for category in sorted(settings._tables.keys() | {model.category for model in settings._read}):
        rows = settings._tables.get(category, [])
        for one in sorted(settings._schema.items(category), key=lambda one: one.name):
            if rows or not one.model.table:
                lines += [
                    _line(one, number, row, settings._computed.get(one)) for number, row in enumerate(rows or [None], 1)
                ]
    return "\n".join(lines) + "\n"


def _line(one: Item, number: int, row: Row | None, computed: float | None) -> str:
    field = one.model.model_fields[one.field]
    default = "" if field.is_required() or field.default in (None, ()) else str(field.default)
    default = default.lower() if isinstance(field.default, bool) else default
    default = default if computed is None or (row and one in row.cells) else f"{computed:.12g}"
    given = (row.cells[one].text or "true") if row and one in row.cells else None
    return (
        f"{one}[{number}]={given or default} \\inputValue{{{given or 'NOT_FOUND'}}} \\default{{{default}}} "
        f"\\docu{{{field.description}}} \\allow{{}}"
    )


def expanded_input(settings: Settings, files: Mapping[str, str]) -> str:
    """The input with all that its expansions supply, and without them. `files` gives new names for its files."""
    blocks = [f"# The input in full, as it was run. It needs no {' or '.join(_expansions(settings))}.\n"]
    for category, rows in settings._tables.items():
        if category not in _expansions(settings):
            blocks.append(input_block(category, [_with_files(row, files) for row in rows]))
    return "\n".join(filter(None, blocks))


def _expansions(settings: Settings) -> list[str]:
    return [name for name in settings.registry.names("expansion") if name in settings._tables]


def _with_files(row: Row, files: Mapping[str, str]) -> Row:
    """A file's name is a whole item, or an argument in brackets."""

    def renamed(text: str) -> str:
        for name, copy in files.items():
            text = copy if text == name else text.replace(f"[{name}", f"[{copy}")
        return text

    return Row(row.where, {one: replace(cell, text=renamed(cell.text)) for one, cell in row.cells.items()})


def input_block(category: str, rows: list[Row]) -> str:
    """The lines of input that give these rows."""
    items = list(dict.fromkeys(one for row in sorted(rows, key=lambda row: -len(row.cells)) for one in row.cells))
    if category == Title.category:
        return "".join(f"Title: {rows[0].cells[one].text}\n" for one in items)
    if len(rows) == 1:
        return "".join(f"{category}: {one.name}={_quoted(rows[0].cells[one].text)}\n" for one in items)
    cells = ([_quoted(row.cells[one].text) if one in row.cells else "" for one in items] for row in rows)
    header = f"{category}: {', '.join(one.name for one in items)}\n"
    return header + "".join(f" {', '.join(row).rstrip(', ')}\n" for row in cells)


def _quoted(text: str) -> str:
    return text if split_top_level(text) == [text] else f"'{text}'"
