"""The contract of every plugin, whatever it provides."""

from __future__ import annotations

import subprocess
import sys

from trecx.core import Registry
from trecx.testing.common import require
from trecx.workflows.plugin_faults import faults

_HEAVY_IMPORTS = """
import importlib, sys
from trecx.core.registry import Plugin, provided_by
for module in sys.argv[1:]:
    provided_by(Plugin(module), importlib.import_module(module))
    if heavy := {"scipy", "numba", "matplotlib", "h5py"} & set(sys.modules):
        sys.exit(f"registering {module} imports {', '.join(sorted(heavy))}, which slows every command; "
                 "register a target as '.module:name' instead")
"""


def check_plugin(*names: str) -> None:
    """The plugins of these entry points load, clash with nothing, describe what they provide, and register cheaply."""
    registry = Registry()
    found = faults(registry, load=True)
    known = {plugin.name: plugin for plugin in (*registry.plugins, *registry.failures)}
    for name in names:
        require(name in known, f"no installed package has the entry point '{name}' in the group trecx")
        require(known[name] not in found, f"{name}: {'; '.join(found.get(known[name], []))}")
    for entry in registry.entries():
        if entry.plugin.name in names:
            described = entry.target.__doc__ if entry.kind == "input" else entry.summary
            require(described, f"the {entry.kind} '{entry.name}' has no summary or docstring for 'trecx help'")
    command = [sys.executable, "-c", _HEAVY_IMPORTS, *(known[name].module for name in names)]
    fresh = subprocess.run(command, capture_output=True, text=True, check=False)
    require(fresh.returncode == 0, fresh.stderr.strip())
