"""Lets what the user gives win over what an `expansion` would supply."""

from __future__ import annotations

import re
from collections.abc import Mapping

from trecx.core.language.settings import Settings

_KEY = re.compile(r"(.+?:.+?)(?:\[(\d+)\])?")

Rows = list[dict[str, str]]


def left_open(settings: Settings, items: Mapping[str, str]) -> dict[str, str]:
    """Of `items`, keyed `Category:name` or `Category:name[row]`, those that the input does not give itself.

    Axis is merged axis by axis: one that the input has keeps its own rows, at the place that `items` has for it.
    """
    given, wanted = settings.as_text(), {_in_full(settings, key): text for key, text in items.items()}
    found = {key: text for key, text in wanted.items() if key not in given and not key.startswith("Axis:")}
    own, supplied = _by_axis(given), _by_axis(wanted)
    if supplied.keys() - own.keys():
        rows = [row for rows in (supplied | own).values() for row in rows]
        merged = {f"{name}[{number}]": text for number, row in enumerate(rows, 1) for name, text in row.items()}
        found |= {key: "" for key in given if key.startswith("Axis:") and key not in merged}
        found |= {key: text for key, text in merged.items() if given.get(key) != text}
    return found


def _split(key: str) -> tuple[str, int]:
    match = _KEY.fullmatch(key)
    assert match, key
    return match[1], int(match[2] or 1)


def _in_full(settings: Settings, key: str) -> str:
    name, row = _split(key)
    category, _, item = name.partition(":")
    return f"{settings._schema.item(category, item)}[{row}]"


def _by_axis(items: Mapping[str, str]) -> dict[str, Rows]:
    rows: dict[int, dict[str, str]] = {}
    for key, text in items.items():
        if key.startswith("Axis:"):
            name, number = _split(key)
            rows.setdefault(number, {})[name] = text
    axes: dict[str, Rows] = {}
    axis = ""
    for number in sorted(rows):
        axis = rows[number].get("Axis:name", axis)
        axes.setdefault(axis, []).append(rows[number])
    return axes
