"""Puts the catalogue of the standard plugins into the wheel of trecx-core. No wheel holds this file."""

import importlib
import importlib.util
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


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
        file.write_text(json.dumps(catalogue.survey(root / "plugins")), encoding="utf-8")
        build_data["force_include"][str(file)] = f"core/{file.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
