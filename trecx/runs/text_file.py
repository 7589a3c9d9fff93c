"""From the bytes of a file to text, however an editor saved it."""

from __future__ import annotations

import codecs
import math
from pathlib import Path

from trecx.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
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
