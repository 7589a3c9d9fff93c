"""Reads the input overrides on a command line."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, get_args

import typer

from trecx.core.errors import InputError, Location, unknown

if TYPE_CHECKING:
    from trecx.core.language.schema import Item, Schema
    from trecx.core.registry import Registry

WITH_OVERRIDES = {"ignore_unknown_options": True, "allow_extra_args": True}
OVERRIDES_HELP = (
    "An input file or a run directory, then any of: -Category:name=value, -Category:name[row]=value, "
    "MACRO=text, and the short flags that 'trecx help' lists."
)


def _joined(words: Sequence[str], with_value: Collection[str]) -> list[str]:
    """'--threads 2' means '--threads=2'. The flags `with_value` take any next word."""
    joined: list[str] = []
    for word in words:
        flag = joined[-1][2:] if joined and re.fullmatch(r"--[^=]+", joined[-1]) else None
        if flag in with_value or (flag and word.isdigit() and not Path(word).exists()):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _every_item(schema: Schema) -> list[Item]:
    return [one for category in schema.categories() for one in schema.items(category)]


def flagged_items(schema: Schema) -> dict[str, Item]:
    """The items that have a short flag, by that flag."""
    return {one.spelling.flag: one for one in _every_item(schema) if one.spelling.flag}


def _item_of_flag(flag: str, schema: Schema, registry: Registry) -> Item:
    from trecx.core.registry import clash

    found = [one for one in _every_item(schema) if one.spelling.flag == flag]
    if len(found) > 1:
        raise clash(f"the flag -{flag}", [schema.owners[one.model] for one in found])
    if not found:
        error = unknown("flag", f"-{flag}", [f"-{known}" for known in flagged_items(schema)], Location("command line"))
        raise registry._explained(error, "flag", f"-{flag}")
    return found[0]


def path_and_overrides(words: Sequence[str], registry: Registry) -> tuple[Path, dict[str, str]]:
    from trecx.cli.reference import overview, topic_text
    from trecx.core.language.schema import Schema

    schema = Schema(registry)
    paths: list[str] = []
    overrides = {}
    annotations = {flag: one.model.model_fields[one.field].annotation for flag, one in flagged_items(schema).items()}
    for word in _joined(words, [flag for flag, kind in annotations.items() if bool not in (kind, *get_args(kind))]):
        # Commands copied from a document have its dashes.
        name, equals, value = re.sub("^[\u2010-\u2014\u2212]+", "-", word).partition("=")
        if name == "-h":
            print(topic_text(value, registry) if value else overview(registry))
            raise typer.Exit
        if name.startswith("-"):
            name = name.lstrip("-")
            overrides[name if ":" in name else str(_item_of_flag(name, schema, registry))] = value if equals else "true"
        elif equals and paths:
            overrides[name] = value
        else:
            paths.append(word)
    if len(paths) != 1:
        raise InputError(f"give one input file or run directory, not {len(paths)}; quote a value that contains blanks")
    return Path(paths[0]), overrides
