"""Assigns the text of the input, and of overrides, to items and rows."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from trecx.core.errors import InputError, Location
from trecx.core.language.builtin import Title
from trecx.core.language.reader import Block
from trecx.core.language.schema import Item, Schema
from trecx.core.language.text import plain_text, split_top_level, unquoted

_OVERRIDE = re.compile(r"([^:]+):(.+?)(?:\[(\d{1,6})\])?")


@dataclass(frozen=True)
class Cell:
    text: str
    where: Location


@dataclass
class Row:
    where: Location
    cells: dict[Item, Cell] = field(default_factory=dict)


Tables = dict[str, list[Row]]


def tabulate(blocks: list[Block], schema: Schema) -> Tables:
    """The rows of each category that occurs. Several headers of one category fill the same rows."""
    tables: Tables = {}
    seen: dict[Item, Location] = {}
    for block in blocks:
        if not block.rest and block.category.lower() != "title":
            continue
        model = schema.models(block.category, block.where)[0]
        if model is Title:
            text = block.rest or "".join(row.text.strip() for row in block.rows)
            tables[Title.category] = [Row(block.where, {Item(Title, "text"): Cell(text, block.where)} if text else {})]
            continue
        rows = tables.setdefault(model.category, [])
        columns: list[Item | None] = []
        for name, value in block.names:
            columns.append(None)
            if not name and value is None:
                continue
            one = schema.item(block.category, name, block.where)
            if one in seen:
                raise InputError(f"{one} is already given in line {seen[one].line}; remove one", block.where)
            seen[one] = block.where
            if value is None and not one.spelling.by_presence:
                columns[-1] = one
            elif value or one.spelling.by_presence:
                _row(rows, 0, block.where).cells[one] = Cell(value or "", block.where)
        if any(columns):
            _fill(rows, columns, block, model.table)
    return tables


def _row(rows: list[Row], number: int, where: Location) -> Row:
    if number == len(rows):
        rows.append(Row(where))
    return rows[number]


def _fill(rows: list[Row], places: list[Item | None], block: Block, is_table: bool) -> None:
    """`places` has None where the header needs no value, as for name=value. Rows leave these empty, or skip them."""
    names = [one for one in places if one]
    if not block.rows:
        raise InputError(f"no values for {names[0]}: write them on the next line, or as name=value", block.where)
    for number, line in enumerate(block.rows if is_table else block.rows[:1]):
        texts = split_top_level(line.text)
        skips = any(text and not one for one, text in zip(places, texts, strict=False))
        columns: Sequence[Item | None] = names if skips else places
        if len(texts) == 1 < len(columns) and len(split_top_level(line.text, ";")) > 1:
            raise InputError("separate the values by commas, not by semicolons", line)
        if any(texts[len(columns) :]):
            raise InputError(
                f"{len(texts)} values for the {len(columns)} names in line {block.where.line}; "
                "quote a value that contains commas as '...', and use a point as decimal mark",
                line,
            )
        cells = _row(rows, number, line).cells
        cells.update({one: Cell(text, line) for one, text in zip(columns, texts, strict=False) if one and text})


def override(tables: Tables, overrides: Mapping[str, str], schema: Schema, source: str = "command line") -> None:
    """Set `Category:name` or `Category:name[row]`, with rows counted from 1. An empty value restores the default."""
    for key, text in overrides.items():
        text = unquoted(plain_text(text))
        where = Location(source, 0, f"-{key}={text}")
        if (match := _OVERRIDE.fullmatch(key)) is None:
            raise InputError("write an override as Category:name=value", where)
        one = schema.item(match[1], match[2], where)
        rows = tables.setdefault(one.model.category, [])
        last = len(rows) + 1 if one.model.table else 1
        if match[3] is None and len(rows) > 1:
            raise InputError(f"{one.model.category} has {len(rows)} rows; choose one, as in {one}[1]", where)
        number = int(match[3] or 1)
        if not 1 <= number <= last:
            raise InputError(f"the row must be between 1 and {last}", where)
        cells = _row(rows, number - 1, where).cells
        cells.pop(one, None)
        if text:
            cells[one] = Cell(text, where)


def without_defaults(rows: list[Row], written: Mapping[str, object]) -> list[Row]:
    """The rows less the cells that spell out a default. `written` says of each `Category:name=text` if its row goes."""
    kept = []
    for row in rows:
        found = {one: written.get(f"{one}={cell.text}".lower()) for one, cell in row.cells.items()}
        kept += [] if any(found.values()) else [Row(row.where, {k: row.cells[k] for k in found if found[k] is None})]
    return kept
