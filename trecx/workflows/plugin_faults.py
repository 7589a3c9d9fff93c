"""What is wrong with the installed plugins, found without running anything."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from trecx.core.errors import InputError
from trecx.core.language.functions import FUNCTIONS
from trecx.core.language.schema import Schema, folded
from trecx.core.language.units import UNITS
from trecx.core.registry import Plugin, Registry, clash

_SHARED_KINDS = ("input", "refused input")


def faults(registry: Registry, load: bool) -> dict[Plugin, list[str]]:
    """Failures to load and clashes of names. With `load`, targets that wait for their first use are imported."""
    for entry in registry.entries() if load else ():
        with suppress(InputError):  # kept in `failures`
            registry._loaded(entry)
    found = {plugin: [f"NOT LOADED: {cause}"] for plugin, cause in registry.failures.items()}
    claims: dict[str, list[Plugin | None]] = {}
    for what, owner in _claims(registry):
        claims.setdefault(what, []).append(owner)
    for what, owners in claims.items():
        for plugin in dict.fromkeys(filter(None, owners)) if len(owners) > 1 else ():
            found.setdefault(plugin, []).append(f"CLASH: {clash(what, owners)}")
    return found


def _claims(registry: Registry) -> Iterator[tuple[str, Plugin | None]]:
    for kind, names in (("function", FUNCTIONS), ("unit", UNITS)):
        yield from ((f"the {kind} '{name}'", None) for name in names)
    for entry in registry.entries():
        if entry.kind not in _SHARED_KINDS:
            yield f"the {entry.kind} '{entry.name}'", entry.plugin
    schema = Schema(registry)
    for one in (one for category in schema.categories() for one in schema.items(category)):
        for spelling in {folded(f"{one.model.category}:{name}") for name in one.model._names(one.field)}:
            yield f"the item '{spelling}'", schema.owners[one.model]
        if one.spelling.flag:
            yield f"the flag -{one.spelling.flag}", schema.owners[one.model]
