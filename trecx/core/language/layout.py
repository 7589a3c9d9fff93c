"""Input that is spread over lines more freely than the C++ program allows."""

from __future__ import annotations

import re
from dataclasses import replace

from trecx.core.errors import InputError, Location
from trecx.core.language.macros import MAX_LINE_LENGTH
from trecx.core.language.reader import COMMENT_MARKS, HEADER, Block
from trecx.core.language.schema import Schema
from trecx.core.language.text import split_top_level

_PROSE = re.compile(r"[^\W\d]{2} +[^\W\d]{2}")


def mended(lines: list[Location], schema: Schema) -> tuple[list[Location], list[Location]]:
    """The lines with wrapped ones joined and gaps in tables closed, each leaving a '#'; and the rows after a gap."""
    lines, after_gap = list(lines), []
    last, category, columns = 0, "", 0  # the last line of the open block, and the columns of its table
    for number, line in enumerate(lines):
        text, header = line.text.strip(), HEADER.match(line.text)
        if header and category.lower() == "title" and number == last + 1 and not _names(header[1], header[2], schema):
            lines[number], category = replace(line, text=f" {text}"), ""
        elif header:
            last, category, columns = number, header[1].strip(), 0
            category = "" if category.lower() == "title" and header[2] else category
        elif line.text.startswith(("#", "!")) and (hidden := HEADER.match(text.lstrip("#! "))):
            if _PROSE.search(hidden[2]) and not _names(hidden[1], hidden[2], schema):
                lines[number] = replace(line, text="#")  # a remark, which must not hide the rows below it
            elif schema.is_category(hidden[1].strip()):
                category = ""
        elif text.strip(",") and not text.startswith(("#", "!")) and category:
            if not schema.is_category(category) or category.lower() == "title":
                category = ""
            elif whole := _joined(lines[last].text, text, category, schema):
                if len(whole) > MAX_LINE_LENGTH:
                    raise InputError(f"the line continued here exceeds the limit of {MAX_LINE_LENGTH} characters", line)
                lines[last], lines[number] = replace(lines[last], text=whole), replace(line, text="#")
            elif not line.text.startswith(COMMENT_MARKS):
                if top := HEADER.match(lines[last].text):
                    columns = sum("=" not in name for name in split_top_level(top[2])) * schema.is_table(category)
                if gap := [at for at in range(last + 1, number) if not lines[at].text.strip(" ,")]:
                    is_row = min(3, columns) <= len(split_top_level(text)) <= columns and re.search(r"\d", text)
                    if not is_row or _PROSE.search(text) or any(one.text.strip(" ,") for one in lines[gap[0] : number]):
                        category = ""
                        continue
                    after_gap.append(line)
                    for at in gap:
                        lines[at] = replace(lines[at], text="#")
                last = number
    return lines, after_gap


def _names(category: str, text: str, schema: Schema) -> int:
    """How many entries of the text name items of the category."""
    return sum(schema.knows(category, entry.partition("=")[0]) for entry in split_top_level(text[:1000]))


def _joined(above: str, text: str, category: str, schema: Schema) -> str | None:
    """The two lines as one, if the second continues the first."""
    is_open = above.count("'") % 2 or any(above.count(left) > above.count(right) for left, right in ("()", "[]"))
    adds_term = text[0] in "+-" and re.search(r"<|\[\[", text) and above.endswith((">", "]]", ">)"))
    if above.endswith("\\") or ((is_open or adds_term or above[-1] in "+-*/^=") and not _PROSE.search(text)):
        return above.removesuffix("\\").rstrip() + text
    expects_names = HEADER.match(above) and (above[-1] in ",:" or "=" in text or text[0] == ",")
    if expects_names and _names(category, text, schema) == len(split_top_level(text.strip(", "))):
        return above.rstrip(",") + (" " if above[-1] == ":" else ", ") + text.lstrip(", ")
    return None


def free_lines(lines: list[Location], blocks: list[Block], schema: Schema) -> list[Location]:
    """Comments and free text: the lines that are neither blank nor read."""
    used = {block.where.line for block in blocks}
    for block in blocks:
        if block.category.lower() == "title" or (block.rest and any(value is None for _, value in block.names)):
            used |= {row.line for row in block.rows[: None if schema.is_table(block.category) else 1]}
    return [line for line in lines if line.line not in used and line.text.strip(" ,")]
