"""What the argument of a run names: an input file, or a run directory with the settings it was started with."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from trecx.core.errors import InputError
from trecx.core.language.settings import Settings
from trecx.core.language.text import decode, read_bytes
from trecx.core.registry import Registry
from trecx.core.storage.files import check_version

RUN_FORMAT = 1
INPUT_COPY = "inpc"
MANIFEST = "run.json"


class Source:
    """`NAME.inp` and `NAME` start a new run; `DIR` and `DIR/inpc` work in place, and then `directory` is set."""

    def __init__(self, path: Path) -> None:
        with_suffix = Path(f"{path}.inp")
        if (path / INPUT_COPY).is_file():
            path = path / INPUT_COPY
        elif not path.is_file() and with_suffix.is_file():
            path = with_suffix
        elif not path.is_file():
            raise InputError(
                f"'{path}' is neither an input file nor a run directory (a folder that holds '{INPUT_COPY}')"
            )
        self.path, self.content = path, read_bytes(path)
        self.directory = path.parent if path.name == INPUT_COPY else None
        self.manifest = _manifest(self.directory / MANIFEST) if self.directory else {}

    def settings(self, registry: Registry, overrides: Mapping[str, str]) -> Settings:
        stored = {name: self.path.parent / copy for name, copy in self.manifest.get("files", {}).items()}
        merged = {key: text for key, text in self.manifest.get("overrides", {}).items() if key not in overrides}
        return Settings(
            decode(self.content), registry, merged | dict(overrides), str(self.path), self.path.parent, stored
        )


def _manifest(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {}
    try:
        manifest = dict(json.loads(read_bytes(path)))
    except (ValueError, TypeError):
        raise InputError(f"'{path}' is damaged; run a copy of '{INPUT_COPY}' as a new input") from None
    check_version(manifest.get("format"), RUN_FORMAT, path)
    return manifest
