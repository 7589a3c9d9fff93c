"""What the argument of a run names: an input file, or a run directory with the settings it was started with."""

from __future__ import annotations

import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from trecx.core.errors import InputError
from trecx.core.language.settings import LANGUAGE, Settings
from trecx.core.language.text import MAX_INPUT_LENGTH
from trecx.core.language.variation import changed
from trecx.core.registry import Registry
from trecx.runs.checksums import DamageError, text_checksum
from trecx.runs.claim import LOCK, OWNER
from trecx.runs.files import check_version, replacing
from trecx.runs.hdf5 import CHECKPOINT, PREVIOUS_CHECKPOINT, RESULT
from trecx.runs.text_file import decode, read_bytes

RUN_FORMAT = 1
INPUT_COPY = "inpc"
MANIFEST = "run.json"


class Source:
    """`NAME.inp` and `NAME` start a new run; `DIR` and `DIR/inpc` work in place, and then `directory` is set.

    With `content`, that is the input, and `path` only says where its runs and data files are.
    """

    def __init__(self, path: Path, content: bytes | None = None) -> None:
        with_suffix = Path(f"{path}.inp")
        if content is not None:
            path = with_suffix
        elif (path / INPUT_COPY).is_file():
            path = path / INPUT_COPY
        elif not path.is_file() and with_suffix.is_file():
            path = with_suffix
        elif not path.is_file():
            raise InputError(
                f"'{path}' is neither an input file nor a run directory (a folder that holds '{INPUT_COPY}')"
            )
        self.path, self.content = path, read_bytes(path, MAX_INPUT_LENGTH) if content is None else content
        self.directory = path.parent if path.name == INPUT_COPY else None
        self.manifest = read_manifest(self.directory) if self.directory else {}

    def settings(self, registry: Registry, overrides: Mapping[str, str]) -> Settings:
        stored = {name: self.path.parent / copy for name, copy in self.manifest.get("files", {}).items()}
        merged = {key: text for key, text in self.manifest.get("overrides", {}).items() if key not in overrides}
        language = self.manifest.get("language", 1 if self.manifest else LANGUAGE)
        check_version(language, LANGUAGE, self.path)
        origin = str(self.path), self.path.parent, stored, language
        settings = Settings(decode(self.content), registry, merged | dict(overrides), *origin)
        if self.directory and settings._supplied and _stored_data(self.directory):
            # Stored data keep what was supplied for them, whatever another analysis or version would choose.
            before, now = self.manifest.get("settings", {}), settings.as_text(analysis=False)
            supplied = settings._supplied.keys() & (now.keys() | before.keys())
            kept = {key: before.get(key, "") for key in sorted(supplied) if before.get(key) != now.get(key)}
            settings = changed(settings, kept | settings.overrides) if kept else settings
        if self.directory:
            check_unchanged(self.directory, self.manifest, settings)
        return settings

    def copy_to(self, directory: Path, settings: Settings) -> None:
        """Make an empty folder a run directory of this input."""
        for name, content in ((MANIFEST, kept_input(directory, settings, []).encode()), (INPUT_COPY, self.content)):
            with replacing(directory / name, durable=True) as temporary:
                temporary.write_bytes(content)


def kept_input(directory: Path, settings: Settings, foreign: list[str]) -> str:
    """The text of the manifest. The files that the input names are copied once, and are then the run's own."""
    files = dict(read_manifest(directory).get("files", {}))
    for name, path in settings._files.items():
        if name not in files:
            files[name] = f"files/{len(files)}-{path.name[-200:]}"
            (directory / "files").mkdir(exist_ok=True)
            with replacing(directory / files[name], durable=True) as temporary:
                shutil.copyfile(path, temporary)
    manifest = {
        "format": RUN_FORMAT,
        "language": settings.language,
        "overrides": settings.overrides,
        "files": files,
        "checksums": {copy: text_checksum(directory / copy) for copy in files.values() if (directory / copy).exists()},
        "settings": settings.as_text(analysis=False),
        "foreign": foreign,
    }
    return json.dumps(manifest, indent=1) + "\n"


def foreign_files(directory: Path) -> list[str]:
    """What a directory holds before its first run here, such as the results of the C++ program."""
    own = {INPUT_COPY, LOCK, OWNER}
    return sorted(path.name for path in directory.iterdir() if path.is_file() and path.name not in own)


def _stored_data(directory: Path) -> list[str]:
    return [name for name in (RESULT, CHECKPOINT, PREVIOUS_CHECKPOINT) if (directory / name).exists()]


def check_unchanged(directory: Path, manifest: Mapping[str, Any], settings: Settings) -> None:
    """Stored data must not be continued or analysed under other physics."""
    if not (stored := _stored_data(directory)):
        return
    if "settings" not in manifest:
        raise InputError(
            f"'{directory}' has lost its {MANIFEST}, which says how {stored[0]} was computed. "
            f"Restore it, or run a copy of '{INPUT_COPY}' as a new input."
        )
    for copy, expected in manifest.get("checksums", {}).items():
        if (directory / copy).exists() and text_checksum(directory / copy) != expected:
            raise DamageError(directory / copy, "the checksum fails for its text", "Restore it from the original")
    before, now = manifest["settings"], settings.as_text(analysis=False)
    if differing := sorted(key for key in before.keys() | now.keys() if before.get(key) != now.get(key)):
        raise InputError(
            f"'{directory}' holds data computed with other values of {', '.join(differing)}. "
            f"Restore them, or run a copy of '{INPUT_COPY}' as a new input."
        )


def read_manifest(directory: Path) -> dict[str, Any]:
    path = directory / MANIFEST
    if not path.exists():
        return {}
    try:
        manifest = dict(json.loads(read_bytes(path)))
    except (ValueError, TypeError):
        raise InputError(f"'{path}' is damaged; run a copy of '{INPUT_COPY}' as a new input") from None
    check_version(manifest.get("format"), RUN_FORMAT, path)
    return manifest
