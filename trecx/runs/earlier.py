"""Keeps what a run directory already holds when it is used again."""

from __future__ import annotations

import filecmp
import itertools
import shutil
from pathlib import Path

from trecx.runs.files import patiently

_STAGE = ".staged"


class Stage:
    """Collects the files of a second analysis, so that the first stays whole until the second is complete."""

    def __init__(self, directory: Path) -> None:
        self._directory, self.path = directory, directory / _STAGE
        self.discard()
        self.path.mkdir()

    def discard(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)

    def changed(self) -> list[Path]:
        """The staged files that are new or differ, relative to the directory."""
        names = sorted(file.relative_to(self.path) for file in self.path.rglob("*") if file.is_file())
        return [name for name in names if not _is_same(self.path / name, self._directory / name)]

    def back_up(self, names: list[Path]) -> Path | None:
        """Copy those that exist to the next free backupNN."""
        if not (present := [name for name in names if (self._directory / name).is_file()]):
            return None
        folders = (self._directory / f"backup{number:02d}" for number in itertools.count())
        backup, unfinished = next(folder for folder in folders if not folder.exists()), self.path / ".backup"
        for name in present:
            (unfinished / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(self._directory / name, unfinished / name)
        patiently(unfinished.rename, backup)
        return backup

    def publish(self, names: list[Path]) -> None:
        for name in names:
            (self._directory / name).parent.mkdir(parents=True, exist_ok=True)
            patiently((self.path / name).replace, self._directory / name)


def _is_same(one: Path, other: Path) -> bool:
    return other.is_file() and filecmp.cmp(one, other, shallow=False)


def move_aside(path: Path, folder: Path) -> None:
    """Keep a file that trecx did not write in `folder`, unless that was done before."""
    if path.is_file() and not (folder / path.name).exists():
        folder.mkdir(exist_ok=True)
        patiently(path.rename, folder / path.name)
