"""The tutorial inputs: inside the package in a wheel, beside it in a checkout."""

from __future__ import annotations

import re
import shutil
from pathlib import Path

from trecx.core.errors import InputError, unknown
from trecx.core.language.reader import read_blocks
from trecx.core.language.text import plain_lines
from trecx.runs.text_file import decode, read_bytes

_PACKAGE = Path(__file__).parent.parent


def tutorials() -> dict[str, Path]:
    """By name, in the order of their numbers."""
    for folder in (_PACKAGE / "tutorial", _PACKAGE.parent / "tutorial"):
        if found := sorted(folder.glob("*.inp"), key=lambda path: (int(f"0{_number(path.stem)}"), path.stem)):
            return {path.stem: path for path in found}
    raise InputError("the tutorials come with the distribution trecx, not with trecx-core")


def _number(name: str) -> str:
    return "".join(re.findall(r"\d+", name)[:1])


def title(path: Path) -> str:
    blocks = read_blocks(plain_lines(decode(read_bytes(path)), path.name), lambda name: name == "Title")
    return next((one.rest or one.rows[0].text.strip() for one in blocks if one.category == "Title"), "")


def chosen(word: str) -> list[Path]:
    """A name, a number, or a part of one name only."""
    known, wanted = tutorials(), word.removesuffix(".inp").lower()
    if wanted == "all":
        return list(known.values())
    if same := [path for name, path in known.items() if name.lower() == wanted]:
        return same
    names = [name for name in known if wanted.isdecimal() and f"{int(wanted[:9]):02d}" == _number(name)]
    names = names or [name for name in known if wanted and wanted in name.lower()]
    if len(names) > 1:
        raise InputError(f"'{word}' fits {', '.join(names)}; give one of these")
    if not names:
        raise unknown("tutorial", word, known)
    return [known[names[0]]]


def copy(inputs: list[Path], folder: Path) -> list[Path]:
    """Also the data files that they name. A file that the user has changed is never overwritten."""
    texts = " ".join(decode(read_bytes(path)) for path in inputs)
    data = [path for path in inputs[0].parent.iterdir() if path.is_file() and path.suffix not in ("", ".inp")]
    files = [*dict.fromkeys(inputs), *(path for path in data if path.name in texts)]
    for path in files:
        if (folder / path.name).exists() and read_bytes(folder / path.name) != read_bytes(path):
            raise InputError(f"'{folder / path.name}' exists and differs; rename it, or copy elsewhere with --to")
    folder.mkdir(parents=True, exist_ok=True)
    for path in files:
        if not (folder / path.name).exists():
            shutil.copyfile(path, folder / path.name)
    return [folder / path.name for path in files]
