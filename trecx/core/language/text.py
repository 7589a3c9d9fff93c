"""From text to plain lines and cells, however an editor wrote them."""

from __future__ import annotations

import re

from trecx.core.errors import Location

MAX_INPUT_LENGTH = 2_000_000

_PLAIN = str.maketrans(
    dict.fromkeys([*range(10), 11, *range(14, 32), *range(127, 160), *range(0xD800, 0xE000), 0xFFFE, 0xFFFF], "\ufffd")
    | dict.fromkeys(map(ord, "\t\u00a0\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))), " ")
    | dict.fromkeys("\u2018\u2019\u201a\u201c\u201d\u201e", "'")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212\uff0d", "-")
    | {"\uff0c": ",", "\uff1a": ":", "\uff1d": "=", "\uff08": "(", "\uff09": ")"}
    | dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\ufeff\x0c\x1a"), "")
)


def plain_text(text: str) -> str:
    """Typographic blanks, quotes and dashes as their plain forms, and control characters as a harmless mark."""
    return text.translate(_PLAIN)


def plain_lines(text: str, source: str) -> list[Location]:
    lines = re.split(r"\r\n|\r|\n", plain_text(text))
    return [Location(source, number, line.rstrip()) for number, line in enumerate(lines, 1)]


def split_top_level(text: str, separator: str = ",") -> list[str]:
    """Split at separators outside quotes and outside (), [], {} and <>; blanks and outer quotes are stripped."""
    closers = {"(": ")", "[": "]", "{": "}", "<": ">"}
    pieces: list[str] = []
    expected: list[str] = []
    start = 0
    for position, character in enumerate(text):
        inside = expected[-1] if expected else ""
        if character == inside:
            expected.pop()
        elif inside in ("'", '"'):
            continue
        elif character in "'\"":
            expected.append(character)
        elif character in closers and not (character == "<" and inside == "}"):
            expected.append(closers[character])
        elif character == separator and not expected:
            pieces.append(text[start:position])
            start = position + 1
    return [unquoted(piece) for piece in (*pieces, text[start:])]


def unquoted(text: str) -> str:
    text = text.strip()
    if len(text) > 1 and text[0] in "'\"" and text[-1] == text[0] and text[0] not in text[1:-1]:
        return text[1:-1].strip()
    return text
