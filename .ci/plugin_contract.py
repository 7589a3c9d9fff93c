"""An import-linter contract: a plugin may import the public packages, and the api.py of the plugins it depends on."""

import tomllib
from pathlib import Path

from importlinter import Contract, ContractCheck, output

PUBLIC = {"trecx.core", "trecx.core.kinds", "trecx.jit", "trecx.lazy", "trecx.maps", "trecx.runs", "trecx.runs.kinds"}
FOR_STANDARD_PLUGINS = {"trecx.signals", "trecx.simd"}  # released together with them, and so free to change


class DeclaredPlugins(Contract):
    def check(self, graph, verbose):
        faults = []
        for file in Path("trecx/plugins").glob("*/pyproject.toml"):
            project = tomllib.loads(file.read_text(encoding="utf-8"))["project"]
            needed = [name.removeprefix("trecx-").replace("-", "_") for name in project["dependencies"]]
            allowed = PUBLIC | FOR_STANDARD_PLUGINS | {f"trecx.plugins.{name}.api" for name in needed}
            package = f"trecx.plugins.{file.parent.name}"
            own = {package, *graph.find_descendants(package)}
            for module in own:
                for imported in graph.find_modules_directly_imported_by(module) - own - allowed:
                    faults += [f"{module} imports {imported}"] if imported.split(".")[0] == "trecx" else []
        return ContractCheck(kept=not faults, metadata={"faults": faults})

    def render_broken_contract(self, check):
        for fault in check.metadata["faults"]:
            output.print_error(fault)
