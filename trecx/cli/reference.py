"""The input reference, as text made from the registry."""

from __future__ import annotations

import inspect
import re
import sys
import textwrap
from typing import Literal, NamedTuple, get_args, get_origin

from trecx.cli.flags import flagged_items
from trecx.core.category import Category
from trecx.core.language.schema import Item, Schema
from trecx.core.registry import Registry


class Note(NamedTuple):
    """A section of a module's docstring, headed as in `## Input Laser: Envelopes`. Its text is Markdown."""

    part: str
    subject: str
    title: str
    text: str


def notes(docstring: str | None) -> list[Note]:
    """The sections for the reference. A row of a table may go on in indented lines."""
    pieces = re.split(r"^## (Input|Output|Command|Python) ?([^:\n]*): (.+)\n", docstring or "", flags=re.MULTILINE)
    return [Note(pieces[n], pieces[n + 1], pieces[n + 2], pieces[n + 3].strip("\n")) for n in range(1, len(pieces), 4)]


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
    name, lines = models[0].category, []
    for model in models:
        lead = f"{name}: " * (model is models[0])
        lines += ["", textwrap.fill(lead + description(model), 110)]
        for one in (Item(model, field) for field in model.model_fields):
            extra = f" ({'; '.join(facts(one))})" if facts(one) else ""
            lines.append(_entry(one.name, f"{model.model_fields[one.field].description}{extra}"))
    for plugin in registry.plugins:
        for note in notes(getattr(sys.modules.get(plugin.module), "__doc__", None)):
            if (note.part, note.subject) == ("Input", name):
                lines += ["", note.title, "-" * len(note.title), note.text.replace("\\|", "|")]
    return "\n".join(lines[1:])
