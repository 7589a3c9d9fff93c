"""Finds what looks like input but stands where the reader takes it for free text."""

from __future__ import annotations

import re

from trecx.core import Problem, Settings, split_top_level

_PROSE = re.compile(r"[^\W\d]{2} +[^\W\d]{2}")
_VALUES = re.compile(r"<.*>|\[\[|^\w+ ?= ?\S+( \S+)?$|\d.*,|,.*\d|^[-+]?\.?\d[-+*/\deE.]*( +\w+)?$|^\w+\[.*\]$")
_FIRST_WORD = re.compile(r"\W*(\w*)[ :;.,=]*(.*)")
_COMMENTED_HEADER = re.compile(r"[#!*/ ]+(\w+) *:")


def warn_of_unread_lines(problem: Problem) -> bool:
    """Values are left alone in a paragraph of prose, and below a header that is commented out."""
    settings, unread, above, is_remark = problem.settings, [], 0, False
    for line in settings.free_lines:
        text = line.text.strip()[:200]
        is_remark, above = is_remark and line.line == above + 1, line.line
        if text.startswith(("#", "!", "*", "/")):
            is_remark |= bool((hidden := _COMMENTED_HEADER.match(text)) and settings.knows(hidden[1]))
        elif _is_header(text, settings, is_remark) or (_VALUES.search(text) and not (is_remark or _PROSE.search(text))):
            unread.append(line)
            if len(unread) == 9:
                break
        else:
            is_remark |= bool(_PROSE.search(text))
    if unread:
        problem.report.warn(
            "ignored header",
            f"Line {', '.join(str(line.line) for line in unread)} looks like input but is free text, and is not read: "
            f"'{unread[0].text.strip()[:60]}'. A header starts in the first column as 'Category:', its values follow "
            "directly, and only a table has several rows. Start a remark with '#'.",
        )
    if rows := settings.rows_after_gaps:
        problem.report.warn(
            "row after a gap",
            f"Line {', '.join(str(line.line) for line in rows[:9])} is read as a row despite the blank line above it, "
            "where the C++ program ends a table. Remove the blank line, or start the row with '#'.",
        )
    return bool(unread or rows)


def _is_header(text: str, settings: Settings, is_remark: bool) -> bool:
    """A category with one of its items; or, for a misspelt category, a line that is mostly the items of one."""
    match = _FIRST_WORD.match(text)
    assert match
    entries = split_top_level(match[2])
    names = [entry.partition("=")[0].strip() or "?" for entry in entries]
    if settings.knows(match[1]) and any(settings.knows(match[1], name) for name in names):
        return True
    if is_remark or (len(names) < 2 and "=" not in text):
        return False
    categories = settings.registry.names("input")
    return any(2 * sum(settings.knows(category, name) for name in names) > len(names) for category in categories)
