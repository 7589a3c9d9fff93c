"""Finds plugins through the entry-point group `trecx` and holds what they provide."""

from __future__ import annotations

import importlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from importlib.metadata import entry_points
from typing import Any

import pluggy

from trecx.core import hookspecs
from trecx.core.errors import InputError, unknown

_LAZY_TARGET = re.compile(r"[\w.]+:\w+")


@dataclass(frozen=True)
class Plugin:
    name: str
    package: str = ""
    version: str = ""
    module: str = ""


@dataclass(frozen=True)
class Provided:
    kind: str
    name: str
    target: object
    summary: str
    plugin: Plugin


class Registry:
    """Everything the installed plugins provide, by kind and name.

    `extra` adds plugins that are not installed: modules or objects with a `trecx_register` hook, by name.
    """

    def __init__(self, extra: Mapping[str, object] | None = None) -> None:
        self.plugins: list[Plugin] = []
        self.failures: dict[Plugin, str] = {}
        self.used: set[Plugin] = set()
        self._provided: dict[str, dict[str, list[Provided]]] = {}
        self._manager = pluggy.PluginManager("trecx")
        self._manager.add_hookspecs(hookspecs)
        for point in sorted(entry_points(group="trecx"), key=lambda point: point.name):
            package, version = (point.dist.name, point.dist.version) if point.dist else ("", "")
            plugin = Plugin(point.name, package, version, point.module)
            if any(known.module == plugin.module for known in self.plugins):
                continue  # the same code, shipped in the full distribution and in its own
            try:
                self._add_plugin(plugin, point.load())
            except Exception as error:  # a stranger's fault must not stop runs that do not use it
                self.failures[plugin] = f"{type(error).__name__}: {error}"
        for name, module in (extra or {}).items():
            self._add_plugin(Plugin(name, module=getattr(module, "__name__", "")), module)

    def _add_plugin(self, plugin: Plugin, module: object) -> None:
        wanted = getattr(module, "API_VERSION", hookspecs.API_VERSION)
        if wanted != hookspecs.API_VERSION:
            raise ImportError(f"it needs plugin API {wanted}, this is {hookspecs.API_VERSION}")
        self._manager.register(module, f"{plugin.package}:{plugin.name}")
        offered: list[Provided] = []
        # Called one plugin at a time, so that each entry knows its owner and a failure leaves nothing behind.
        for hook in self._manager.hook.trecx_register.get_hookimpls():
            if hook.plugin is module:
                hook.function(partial(_offer, offered, plugin))
        for entry in offered:
            self._provided.setdefault(entry.kind, {}).setdefault(entry.name, []).append(entry)
        self.plugins.append(plugin)

    def entries(self, kind: str | None = None) -> list[Provided]:
        """What is provided, without importing it."""
        kinds = self._provided.values() if kind is None else [self._provided.get(kind, {})]
        return [entry for names in kinds for claims in names.values() for entry in claims]

    def names(self, kind: str) -> list[str]:
        return list(self._provided.get(kind, {}))

    def get(self, kind: str, name: str) -> Any:
        """The object registered under this name; an input error if there is none, or two."""
        claims = self._provided.get(kind, {}).get(name)
        if not claims:
            raise unknown(kind, name, self.names(kind))
        if len(claims) > 1:
            owners = " and ".join(f"'{claim.plugin.name}' ({claim.plugin.package})" for claim in claims)
            raise InputError(f"the {kind} '{name}' is provided by the plugins {owners}; uninstall one")
        entry = claims[0]
        self.used.add(entry.plugin)
        if isinstance(entry.target, str) and _LAZY_TARGET.fullmatch(entry.target):
            module, attribute = entry.target.split(":")
            return getattr(importlib.import_module(module, entry.plugin.module), attribute)
        return entry.target

    def all(self, kind: str) -> dict[str, Any]:
        return {name: self.get(kind, name) for name in self.names(kind)}


def _offer(offered: list[Provided], plugin: Plugin, kind: str, name: str, target: object, summary: str = "") -> None:
    offered.append(Provided(kind, name, target, summary, plugin))
