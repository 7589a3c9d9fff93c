"""Finds the `Category: name, name` headers in an input and the rows below them."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from trecx.core.errors import Location
from trecx.core.language.text import split_top_level, unquoted

HEADER = re.compile(r"([^\s!(\[<|{,;/#*:][^!(\[<|{,;/#:]*):(.*)")
COMMENT_MARKS = ("#", "!", "*", "/")


@dataclass(frozen=True)
class Block:
    """A header and the lines below it, up to the next blank line or header."""

    category: str
    where: Location
    rest: str
    rows: tuple[Location, ...]

    @property
    def names(self) -> list[tuple[str, str | None]]:
        """Each name on the header, with its value if it is written as name=value."""
        parts = [entry.partition("=") for entry in split_top_level(self.rest.rstrip(", "))]
        return [(name.strip(), unquoted(value) if equals else None) for name, equals, value in parts]


def read_blocks(lines: list[Location], is_category: Callable[[str], bool]) -> list[Block]:
    blocks, in_title = [], False
    for position, line in enumerate(lines):
        is_title_text, in_title = in_title, False
        if (header := HEADER.match(line.text)) is None:
            continue
        category, rest = header[1].strip(), header[2].strip()
        if not is_category(category) and (is_title_text or not rest):
            continue
        in_title = category.lower() == "title" and not rest
        rows = tuple(lines[position + 1 : position + 2]) if in_title else _rows(lines, position + 1, is_category)
        blocks.append(Block(category, line, rest, rows))
    return blocks


def _rows(lines: list[Location], start: int, is_category: Callable[[str], bool]) -> tuple[Location, ...]:
    rows = []
    for position in range(start, len(lines)):
        text = lines[position].text
        if text.startswith(COMMENT_MARKS):
            if (hidden := HEADER.match(text.lstrip("#!*/ "))) and is_category(hidden[1].strip()):
                break  # what follows a commented-out header is free text
        elif not text.strip(" ,") or HEADER.match(text):
            break
        else:
            rows.append(lines[position])
    return tuple(rows)
