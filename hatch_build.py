"""The full distribution is the sum of the kernel and the standard plugins, so its metadata is derived from theirs."""

import tomllib
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface


class Parts(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        files = sorted(Path(self.root, "trecx").rglob("pyproject.toml"))
        parts = [tomllib.loads(file.read_text(encoding="utf-8"))["project"] for file in files]
        needed = {name for part in parts for name in part["dependencies"]}
        metadata["dependencies"] = sorted(needed - {part["name"] for part in parts})
        points = (part.get("entry-points", {}).get("trecx", {}) for part in parts)
        metadata["entry-points"] = {"trecx": {name: module for each in points for name, module in each.items()}}


class Tutorials(BuildHookInterface):
    """Ships the files of tutorial/, but not the runs made there. An editable install finds them in place."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        for file in Path(self.root, "tutorial").iterdir():
            if file.is_file() and version != "editable":
                build_data["force_include"][str(file)] = f"trecx/tutorial/{file.name}"
