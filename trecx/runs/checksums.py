"""Finds damage in stored files by CRC-32.

## Output: Checksums

All are the CRC-32 of zlib. Those of text ignore carriage returns.

| Of | Where |
|---|---|
| an HDF5 file | in its first 8192 bytes, a user block that HDF5 readers skip. Line 1 is `trecx checksums N`, with the
    checksum N of line 2. That is JSON: the file's `size`, the `arrays` as `name: [start, length, checksum]`, and one
    checksum for the `rest` after the block, which includes the smallest arrays if the line has no room for them |
| `records/NAME` | in each checkpoint, as the attribute `checksum` of the group `records/NAME`, for the first `count`
    rows |
| text tables | `checksums` in the `summary.json` of a completed run, by file name |
| `summary.json` | `checksum`, in hexadecimal: that of Python's `json.dumps` of all its other entries |
| `files/` | `checksums` in `run.json` |

A change by another program counts as damage, so edit or repack only copies, under another name.

## Output: Damaged files

Stored data have checksums, which are verified before the data are used. A message names the file and the part.

| Damaged | `trecx run` on the directory |
|---|---|
| `checkpoint.h5`, or records after the previous checkpoint | goes on from `checkpoint-previous.h5` |
| both checkpoints, or earlier records | starts from the beginning |
| a text table, `summary.json`, or a result in `result.h5` | writes it again, from the records in `result.h5` |
| the records, the last state or the structure of a propagation's `result.h5` | stops: restore the file, or delete it to
    propagate again |
| a copy in `files/` | stops: restore it |

Checkpoints and records that cannot be used are moved to `damaged/`. What was found is in the output, in `log`, and
under `mended` in `summary.json`; it is no warning, since the results are those of an undisturbed run. `trecx.load`,
`plot` and `scan` refuse a damaged array or table, and still read the others. Files of format 1 have no checksums, so
there only missing records and what HDF5 itself cannot read are found.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import IO, Any

from trecx.core.errors import InputError

HEAD_BYTES = 8192  # HDF5 leaves these to us, as its "user block"
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_PIECE_BYTES = 1 << 18
_MENDING = "Restore it from a copy, or write it again with 'trecx run' on its folder"

Span = tuple[int, int]  # start and length


class DamageError(InputError):
    """A stored file is not as it was written. `finding` names the file and the part."""

    def __init__(self, path: Path, part: str, advice: str = _MENDING) -> None:
        self.path, self.part, self.finding = path, part, f"'{path}' is damaged: {part}"
        super().__init__(f"{self.finding}. {advice}")


def checksum(file: IO[bytes], spans: Iterable[Span], value: int = 0) -> int:
    """Of these parts of a file, continuing the `value` of what came before them."""
    for start, length in spans:
        file.seek(start)
        while length and (piece := file.read(min(length, _PIECE_BYTES))):
            value, length = zlib.crc32(piece, value), length - len(piece)
    return value


def text_checksum(path: Path) -> int:
    """Blind to carriage returns, which a transfer between systems may add or remove."""
    value = 0
    with path.open("rb") as file:
        while piece := file.read(_PIECE_BYTES):
            value = zlib.crc32(piece.replace(b"\r", b""), value)
    return value


def json_checksum(entries: Mapping[str, Any]) -> int:
    """Of all entries but `checksum`, however they are laid out."""
    return zlib.crc32(json.dumps({key: own for key, own in entries.items() if key != "checksum"}).encode())


def seal(file: IO[bytes], arrays: Mapping[str, Span]) -> None:
    """Write the checksums of a finished HDF5 file into its head: one for each array, and one for all the rest."""
    listed, room, size = {}, HEAD_BYTES - 200, file.seek(0, 2)
    for name in sorted(arrays, key=lambda name: -arrays[name][1]):
        entry = [*arrays[name], checksum(file, [arrays[name]])]
        if (room := room - len(json.dumps({name: entry}))) < 0:
            break
        listed[name] = entry
    table = json.dumps({"size": size, "rest": checksum(file, _rest(listed, size)), "arrays": listed}).encode()
    file.seek(0)
    file.write(_head(table))


def verify(path: Path, is_needed: Callable[[str], bool]) -> None:
    """Check the structure of an HDF5 file, before a library that trusts it reads it, and the arrays that are needed."""
    with path.open("rb") as file:
        head, size = file.read(HEAD_BYTES), file.seek(0, 2)
        if head.startswith(_HDF5_SIGNATURE):  # format 1
            return
        line = head.partition(b"\n")[2].rstrip()
        if head != _head(line):
            raise DamageError(path, "its list of checksums is unreadable" if size else "it is empty")
        table = json.loads(line)
        if size < table["size"]:
            raise DamageError(path, f"it is cut short, at {size} of {table['size']} bytes")
        arrays, is_whole = table["arrays"], checksum(file, _rest(table["arrays"], table["size"])) == table["rest"]
        parts = [
            name
            for name, (start, length, value) in sorted(arrays.items())
            if (is_needed(name) or not is_whole) and checksum(file, [(start, length)]) != value
        ]
    if parts := parts if is_whole else ["its HDF5 structure", *parts]:
        more = f" and {len(parts) - 4} more arrays" if len(parts) > 5 else ""
        raise DamageError(path, f"the checksum fails for {', '.join(parts[:4] if more else parts)}{more}")


def _head(table: bytes) -> bytes:
    return (b"trecx checksums %d\n%s\n" % (zlib.crc32(table), table)).ljust(HEAD_BYTES)


def _rest(arrays: Mapping[str, list[int]], size: int) -> list[Span]:
    spans, end = [], HEAD_BYTES
    for start, length, _ in sorted(arrays.values()):
        spans.append((end, start - end))
        end = start + length
    return [*spans, (end, size - end)]
