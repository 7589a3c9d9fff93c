"""Puts the catalogue of the standard plugins into the wheel of trecx-core. No wheel holds this file."""

import importlib
import importlib.util
import json
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def survey(folder: Path) -> dict[str, Any]:
    """The catalogue of the plugins whose sources are in `folder`."""
    from trecx.core.registry import Plugin, provided_by  # from the sources that are being built

    found = {}
    for file in sorted(folder.glob("*/pyproject.toml")):
        project = tomllib.loads(file.read_text(encoding="utf-8"))["project"]
        for name, module in project["entry-points"]["trecx"].items():
            provides: dict[str, list[str]] = {}
            for entry in provided_by(Plugin(name), importlib.import_module(module)):
                for kind, spelling in _spellings(entry.kind, entry.name, entry.target):
                    provides.setdefault(kind, []).append(spelling)
            found[name] = {
                "package": project["name"],
                "description": project["description"].removesuffix(" for trecx"),
                "folder": file.parent.name,
                "requires": project["dependencies"],
                "provides": provides,
            }
    return found


def _spellings(kind: str, name: str, target: Any) -> list[tuple[str, str]]:
    if kind != "input":
        return [(kind, name.split()[0] if kind == "shorthand" else name)]
    fields = target.model_fields
    items = [("item", f"{target.category}:{spelling}") for field in fields for spelling in target._names(field)]
    flags = [("flag", f"-{flag}") for field in fields if (flag := target._spelling(field).flag)]
    return [("category", target.category), *items, *flags]


class Catalogue(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        # By location, since the folder has another name in a source distribution.
        spec = importlib.util.spec_from_file_location("trecx", root / "__init__.py")
        assert spec and spec.loader
        sys.modules["trecx"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["trecx"])
        catalogue = importlib.import_module("trecx.core.catalogue")
        self._scratch = tempfile.TemporaryDirectory()
        file = Path(self._scratch.name, catalogue.FILE.name)
        file.write_text(json.dumps(survey(root / "plugins")), encoding="utf-8")
        build_data["force_include"][str(file)] = f"core/{file.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
