"""Run directories that hold all that a run needs before it starts, and the numbered folders of studies."""

from __future__ import annotations

import hashlib
import itertools
import json
import re
import shutil
from contextlib import suppress
from functools import partial
from pathlib import Path

from trecx.core.errors import InputError, RunError
from trecx.core.language.builtin import Numbering
from trecx.core.language.settings import LANGUAGE, Settings
from trecx.core.language.text import split_top_level
from trecx.runs.claim import new_directory
from trecx.runs.files import replacing, write_text
from trecx.runs.source import INPUT_COPY, MANIFEST, RUN_FORMAT, Source
from trecx.runs.text_file import read_bytes


def input_file(path: Path) -> Source:
    source = Source(path)
    if source.directory:
        raise InputError(
            f"'{path}' is a run directory, but this needs an input file; a copy of its {INPUT_COPY} is one"
        )
    return source


def named_files(settings: Settings) -> dict[str, Path]:
    """The files that an item, or a parameter in [], names. Only a run learns which of them are read."""
    files = {}
    for text in settings.as_text().values():
        bracketed = (name for inside in re.findall(r"\[([^][]*)\]", text) for name in split_top_level(inside))
        for name in (text, *bracketed):
            with suppress(InputError, OSError):
                files[name] = settings.file(name)
    return files


def fingerprint(settings: list[Settings]) -> str:
    """Equal for equal calculations, whatever the comments in the input."""
    files = {name: path for each in settings for name, path in named_files(each).items()}
    contents = {name: hashlib.sha256(read_bytes(path)).hexdigest() for name, path in files.items()}
    described = json.dumps([contents, *(each.as_text() for each in settings)], sort_keys=True)
    return hashlib.sha256(described.encode()).hexdigest()


def reserve(directory: Path, content: bytes, overrides: dict[str, str], files: dict[str, Path]) -> None:
    """Make `directory` one that `trecx run` can start in. One that is already complete is left alone."""
    if (directory / INPUT_COPY).exists():
        return
    copies = {name: f"files/{number}-{path.name}" for number, (name, path) in enumerate(files.items())}
    (directory / "files" if files else directory).mkdir(parents=True, exist_ok=True)
    for name, path in files.items():
        shutil.copyfile(path, directory / copies[name])
    manifest = {"format": RUN_FORMAT, "language": LANGUAGE, "overrides": overrides, "files": copies}
    write_text(directory / MANIFEST, json.dumps(manifest, indent=1) + "\n")
    with replacing(directory / INPUT_COPY) as temporary:
        temporary.write_bytes(content)


def reserve_next(input_path: Path, content: bytes, settings: Settings) -> Path:
    """The next free NAME/0000."""
    fill = partial(reserve, content=content, overrides=settings.overrides, files=named_files(settings))
    return new_directory(input_path, settings.get(Numbering).digits, fill)


def study_folder(source: Source, kind: str, identity: str) -> Path:
    """NAME/scan00 and so on: the folder that was made for this `identity` before, or else a new one."""
    parent = source.path.with_suffix("") if source.path.suffix else Path(f"{source.path}.runs")
    for mark in sorted(parent.glob(f"{kind}*/.identity")):
        if read_bytes(mark) == identity.encode():
            return mark.parent
    numbers = itertools.count()
    try:
        parent.mkdir(exist_ok=True)
        while True:
            with suppress(FileExistsError):
                (folder := parent / f"{kind}{next(numbers):02d}").mkdir()
                write_text(folder / ".identity", identity)
                return folder
    except OSError as error:
        raise RunError(f"cannot make a folder in '{parent}': {error.strerror}") from None
