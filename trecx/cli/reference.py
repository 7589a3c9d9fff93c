"""The input reference, as text made from the registry."""

from __future__ import annotations

import inspect
import textwrap
from typing import Literal, get_args, get_origin

from trecx.cli.flags import flagged_items
from trecx.core.category import Category
from trecx.core.language.schema import Item, Schema
from trecx.core.registry import Registry


def _kinds(registry: Registry) -> list[str]:
    return sorted({entry.kind for entry in registry.entries()} - {"input"})


def description(model: type[Category]) -> str:
    return " ".join(inspect.cleandoc(model.__doc__ or "").split())


def main_first(schema: Schema, category: str) -> list[type[Category]]:
    """A category's models: first the one named like it, else the kernel's, else the one with most items."""
    return sorted(
        schema.models(category),
        key=lambda model: (model.__name__ != model.category, bool(schema.owners[model]), -len(model.model_fields)),
    )


def facts(one: Item) -> list[str]:
    """What there is to know of an item beside its description."""
    field, spelling = one.model.model_fields[one.field], one.spelling
    found = ["required"] if field.is_required() else []
    if not field.is_required() and field.default not in (None, ()):
        found.append(f"default {str(field.default).lower() if isinstance(field.default, bool) else field.default}")
    for option in (field.annotation, *get_args(field.annotation)):
        if get_origin(option) is Literal:
            found.append("one of " + ", ".join(get_args(option)))
    if spelling.dimension:
        found.append(f"{spelling.dimension} in {spelling.unit or 'a.u.'}")
    found += [f"also {name}" for name in one.model._names(one.field)[1:]]
    return found + [f"flag -{spelling.flag}"] * bool(spelling.flag)


def _entry(name: str, text: str) -> str:
    return textwrap.fill(text or "-", 110, initial_indent=f"  {name:<21} ", subsequent_indent=" " * 24)


def overview(registry: Registry) -> str:
    schema = Schema(registry)
    lines = ["Input categories ('trecx help NAME' explains one):"]
    lines += [
        _entry(name, description(main_first(schema, name)[0]).split(". ")[0].rstrip("."))
        for name in schema.categories()
    ]
    lines += ["", "Short flags:", *(_entry(f"-{flag}", str(one)) for flag, one in flagged_items(schema).items())]
    return "\n".join([*lines, "", "Also 'trecx help KIND' for:", _entry("", ", ".join(_kinds(registry)))])


def topic_text(topic: str, registry: Registry) -> str:
    schema = Schema(registry)
    if topic in _kinds(registry):
        return "\n".join(_entry(entry.name, entry.summary) for entry in registry.entries(topic))
    models = main_first(schema, topic)
    lines = [textwrap.fill(f"{models[0].category}: {' '.join(map(description, models))}", 110), ""]
    for one in (Item(model, field) for model in models for field in model.model_fields):
        extra = f" ({'; '.join(facts(one))})" if facts(one) else ""
        lines.append(_entry(one.name, f"{one.model.model_fields[one.field].description}{extra}"))
    return "\n".join(lines)
