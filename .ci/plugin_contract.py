"""An import-linter contract: a plugin may import `trecx.core` itself and the plugins in its dependencies."""

import tomllib
from pathlib import Path

from importlinter import Contract, ContractCheck, output


class DeclaredPlugins(Contract):
    def check(self, graph, verbose):
        faults = []
        for file in Path("trecx/plugins").glob("*/pyproject.toml"):
            project = tomllib.loads(file.read_text(encoding="utf-8"))["project"]
            allowed = {
                name.removeprefix("trecx-").replace("-", "_") for name in [project["name"], *project["dependencies"]]
            }
            package = f"trecx.plugins.{file.parent.name}"
            for module in {package, *graph.find_descendants(package)}:
                for imported in graph.find_modules_directly_imported_by(module):
                    parts = imported.split(".")
                    is_private = imported != "trecx.core"
                    if is_private and not (parts[1:2] == ["plugins"] and parts[2] in allowed):
                        faults.append(f"{module} imports {imported}")
        return ContractCheck(kept=not faults, metadata={"faults": faults})

    def render_broken_contract(self, check):
        for fault in check.metadata["faults"]:
            output.print_error(fault)
