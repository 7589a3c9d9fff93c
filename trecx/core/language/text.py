"""From the bytes of a file to plain lines, however an editor saved them."""

from __future__ import annotations

import codecs
import math
import re
from pathlib import Path

from trecx.core.errors import InputError, Location

MAX_INPUT_LENGTH = 2_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = str.maketrans(
    dict.fromkeys("\t\u00a0\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B))), " ")
    | dict.fromkeys("\u2018\u2019\u201a\u201c\u201d\u201e", "'")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212\uff0d", "-")
    | {"\uff0c": ",", "\uff1a": ":", "\uff1d": "=", "\uff08": "(", "\uff09": ")"}
    | dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060\ufeff\x0c\x1a", "")
)


def decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    if data.count(0) > len(data) // 4:
        return data.decode("utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be", errors="replace")
    return "".join(map(_decoded_line, data.splitlines(keepends=True)))  # several editors may have had their turn


def _decoded_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")  # the language is ASCII, so only prose depends on the guess


def read_bytes(path: Path, limit: float = math.inf) -> bytes:
    try:
        if path.stat().st_size > limit:
            raise InputError(f"'{path}' is larger than the limit of {limit / 1e6:g} MB for an input")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read '{path}': {error.strerror}") from None


def plain_text(text: str) -> str:
    """Typographic blanks, quotes and dashes as their plain forms."""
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
