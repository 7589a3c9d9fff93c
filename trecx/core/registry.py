"""Finds plugins through the entry-point group `trecx` and holds what they provide."""

from __future__ import annotations

import copy
import importlib
import re
from collections.abc import Callable, Iterable, Mapping, Sized
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from importlib.metadata import entry_points
from typing import Any

import pluggy

from trecx.core import catalogue, hookspecs
from trecx.core.category import check_model
from trecx.core.errors import InputError, RunError, unknown

_LAZY_TARGET = re.compile(r"[\w.]+:\w+")


@dataclass(frozen=True)
class Plugin:
    name: str
    package: str = ""
    version: str = ""
    module: str = ""

    def __str__(self) -> str:
        origin = f"{self.package} {self.version}".strip()
        return f"{self.name} ({origin})" if origin else self.name


@dataclass(frozen=True)
class Provided:
    kind: str
    name: str
    target: object
    summary: str
    plugin: Plugin
    order: float = 100
    when: Callable[[Any], object] | None = None


class Registry:
    """Everything the installed plugins provide, by kind and name.

    `extra` adds plugins that are not installed: modules or objects with a `trecx_register` hook, by name.
    `used` are those without which the input at hand could not be run as it was.
    """

    def __init__(self, extra: Mapping[str, object] | None = None) -> None:
        self.plugins: list[Plugin] = []
        self.failures: dict[Plugin, str] = {}
        self.used: set[Plugin] = set()
        self._parent: Registry | None = None
        self._settings: object = None
        self._provided: dict[str, dict[str, list[Provided]]] = {}
        origin = cache(lambda dist: (dist.name, dist.version) if dist else ("", ""))  # each reads a file
        for point in sorted(entry_points(group="trecx"), key=lambda point: point.name):
            package, version = origin(point.dist)
            plugin = Plugin(point.name, package, version, point.module)
            if any(known.module == plugin.module for known in (*self.plugins, *self.failures)):
                continue  # the same code, shipped in the full distribution and in its own
            try:
                self._add(plugin, point.load())
            except (Exception, SystemExit) as error:  # a stranger's fault must not stop runs that do not use it
                self.failures[plugin] = _cause(error)
        for name, module in (extra or {}).items():
            self._add(Plugin(name, module=getattr(module, "__name__", "")), module)

    def entries(self, kind: str | None = None) -> list[Provided]:
        """What is provided, without importing it."""
        kinds = self._provided.values() if kind is None else [self._provided.get(kind, {})]
        return [entry for names in kinds for claims in names.values() for entry in claims]

    def names(self, kind: str) -> list[str]:
        """The names that are registered for a kind, by increasing order."""
        claims = self._provided.get(kind, {})
        return sorted(claims, key=lambda name: claims[name][0].order)

    def get(self, kind: str, name: str) -> Any:
        """The object registered under this name; an input error if there is none, or two. Its plugin is then used."""
        entry = self._entry(kind, name)
        self._use(entry.plugin)
        return self._loaded(entry)

    def all(self, kind: str) -> dict[str, Any]:
        """Every provider of a kind, to be asked in turn. Its plugin is used once it answers with something."""
        return {name: self._counting(kind, name, target) for name, target in self.candidates(kind).items()}

    def candidates(self, kind: str) -> dict[str, Any]:
        """As `all`, for a choice among the answers: only what the caller then fetches with `get` is used."""
        found = {}
        for name in self.names(kind):
            entry = self._entry(kind, name)
            if entry.when and self._settings and not entry.when(self._settings):
                continue
            try:
                found[name] = self._loaded(entry)
            except InputError:
                if entry.plugin in self.used:
                    raise
        return found

    def hint(self, kind: str, name: str | None = None) -> str:
        """Lines for the end of an error message: where this name, or more of this kind, is to be had."""
        failed = "".join(f"\nThe plugin {one} could not be loaded: {cause}" for one, cause in self.failures.items())
        return self._install_hint(kind, name) or failed

    def _install_hint(self, kind: str, name: str | None) -> str:
        return catalogue.install_hint(kind, name, (plugin.name for plugin in (*self.plugins, *self.failures)))

    def _expects(self, kind: str, name: str) -> bool:
        """Whether the name is of this kind, if only with a standard plugin that is absent."""
        return name in self._provided.get(kind, {}) or bool(name and self._install_hint(kind, name))

    def _explained(self, error: InputError, kind: str, name: str) -> InputError:
        """The error for an unknown name. A guess at a misspelling would mislead where a package is missing."""
        for entry in self.entries("refused input"):
            if fnmatchcase(f"{kind}={name}".lower(), entry.name.lower()):
                error.message = f"'{name}' is not supported: {entry.summary}"
                return error
        if self._install_hint(kind, name):
            error.message = f"the {kind} '{name}' needs a plugin that is not installed."
        error.message += self.hint(kind, name)
        return error

    def _for_one_input(self, settings: object) -> Registry:
        """The same plugins with a `used` of their own, since a registry may serve many inputs."""
        view = copy.copy(self)
        view.used, view._parent, view._settings = set(), self, settings
        return view

    def _use(self, plugin: Plugin) -> None:
        self.used.add(plugin)
        if self._parent:
            self._parent._use(plugin)

    def _add(self, plugin: Plugin, module: object) -> None:
        for entry in provided_by(plugin, module):
            self._provided.setdefault(entry.kind, {}).setdefault(entry.name, []).append(entry)
        self.plugins.append(plugin)

    def _entry(self, kind: str, name: str) -> Provided:
        claims = self._provided.get(kind, {}).get(name)
        if not claims:
            raise self._explained(unknown(kind, name, self.names(kind)), kind, name)
        if len(claims) > 1:
            raise clash(f"the {kind} '{name}'", [claim.plugin for claim in claims])
        return claims[0]

    def _loaded(self, entry: Provided) -> Any:
        if not (isinstance(entry.target, str) and _LAZY_TARGET.fullmatch(entry.target)):
            return entry.target
        module, attribute = entry.target.split(":")
        try:
            return getattr(importlib.import_module(module, entry.plugin.module), attribute)
        except (Exception, SystemExit) as error:
            self.failures[entry.plugin] = _cause(error)
            raise InputError(
                f"the {entry.kind} '{entry.name}' of the plugin {entry.plugin} could not be loaded: {_cause(error)}"
            ) from error

    def _counting(self, kind: str, name: str, target: Any) -> Any:
        plugin = self._entry(kind, name).plugin
        return _Counting(target, plugin, self._use) if callable(target) else target


class _Counting:
    """Stands in for a provider, also as a key of `Problem.shared`, and notes whether it has an answer."""

    def __init__(self, target: Callable[..., Any], plugin: Plugin, use: Callable[[Plugin], None]) -> None:
        self._target, self._plugin, self._use = target, plugin, use

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        try:
            answer = self._target(*arguments, **named)
        except Exception as error:
            if not isinstance(error, InputError | RunError):
                error.add_note(f"This happened in the plugin {self._plugin}.")
            raise
        if not (answer is None or answer is False or (isinstance(answer, Sized) and len(answer) == 0)):
            self._use(self._plugin)
        return answer

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "_target"), name)

    def __eq__(self, other: object) -> bool:
        return self._target == getattr(other, "_target", other)

    def __hash__(self) -> int:
        return hash(self._target)


def provided_by(plugin: Plugin, module: object) -> list[Provided]:
    """What a plugin registers. Each is called alone, so that a failure leaves nothing behind."""
    wanted = getattr(module, "API_VERSION", 1)
    if wanted != hookspecs.API_VERSION:
        raise ImportError(f"it needs plugin API {wanted!r}, but this trecx has API {hookspecs.API_VERSION}")
    manager = pluggy.PluginManager("trecx")
    manager.add_hookspecs(hookspecs)
    manager.register(module, plugin.name)
    if not manager.hook.trecx_register.get_hookimpls():
        raise ImportError("it has no function trecx_register marked with @hookimpl")
    offered: list[Provided] = []

    def offer(kind: str, name: str, target: object, summary: str = "", *, order: float = 100, when: Any = None) -> None:
        if not (all(isinstance(text, str) for text in (kind, name, summary)) and kind.strip() and name.strip()):
            raise TypeError(f"register needs a kind, a name and a summary as text, not {(kind, name, summary)}")
        if kind == "input":
            check_model(target)  # every run reads all models, so a faulty one must not get in
        offered.append(Provided(kind, name, target, summary, plugin, float(order), when))

    manager.hook.trecx_register(register=offer)
    return offered


def clash(what: str, plugins: Iterable[Plugin | None]) -> InputError:
    """The error for one name with several owners, of which None is the kernel."""
    owners = " and by ".join(f"the plugin {plugin}" if plugin else "the kernel" for plugin in plugins)
    return InputError(f"{what} is claimed by {owners}; uninstall a plugin")


def _cause(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
