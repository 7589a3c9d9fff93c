"""What the standard plugins provide, so that the kernel alone can name the package that an input needs.

The file is written when trecx-core is built. The full distribution lacks no plugin, and so has no such file.
"""

from __future__ import annotations

import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

FILE = Path(__file__).with_name("catalogue.json")


@cache
def _standard() -> dict[str, Any]:
    return json.loads(FILE.read_text(encoding="utf-8")) if FILE.exists() else {}


def install_hint(kind: str, name: str | None, installed: Iterable[str]) -> str:
    """A line for each absent plugin that provides this name, or any name of the kind."""
    if not _standard():
        return ""
    present = set(installed)
    absent = {one["package"]: one for plugin, one in _standard().items() if plugin not in present}
    offering = [package for package, one in absent.items() if _offers(one["provides"].get(kind, []), kind, name)]
    if kind == "category" and name and offering:  # its home has most of its items; the others only add some
        items = {one: " ".join(["", *absent[one]["provides"].get("item", [])]).lower() for one in offering}
        offering = [max(offering, key=lambda one: items[one].count(f" {name.lower()}:"))]
    lines = []
    for package in sorted(offering, key=lambda one: len(_needed(one, absent))):
        paths = " ".join(f"./trecx/plugins/{absent[one]['folder']}" for one in _needed(package, absent))
        is_only_choice = name and len(offering) == 1
        opening = "Install" if is_only_choice else f"{absent[package]['description']}: install"
        lines.append(f"\n{opening} the package {package}; in a clone of trecx: pip install {paths}")
    return "".join(lines)


def _offers(names: list[str], kind: str, name: str | None) -> bool:
    if name is None:
        return bool(names)
    if kind in ("category", "item"):
        return name.lower().replace(" ", "") in (one.lower().replace(" ", "") for one in names)
    return name in names


def _needed(package: str, absent: dict[str, Any]) -> list[str]:
    """The package and those of its dependencies that are absent too, since pip cannot find them by name."""
    needed = [package]
    for one in needed:
        needed += [other for other in absent[one]["requires"] if other in absent and other not in needed]
    return needed
