"""Reads lists and ranges of values, and spans the grid of a scan."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from trecx.core.errors import InputError, Location, located
from trecx.core.language import units
from trecx.core.language.cells import _OVERRIDE
from trecx.core.language.settings import Settings
from trecx.core.language.text import split_top_level
from trecx.core.language.variation import changed

MAX_POINTS = 10_000
_RANGE = re.compile(r"([^:|<>]+)([:|])([^:|<>]+)\2\s*(\d+)\s*(?:\2\s*(log|lin))?(?:[\s~]+([A-Za-z][\w/]*))?\s*")


@dataclass(frozen=True)
class ScanAxis:
    """The override `key` takes each of `values`."""

    key: str
    values: list[str]
    log: bool = False


def read_axes(overrides: Mapping[str, str], plain: Settings) -> tuple[dict[str, str], list[ScanAxis]]:
    """The overrides that have one value, and the axes: lists and ranges among the others, then ranges in the input."""
    fixed, axes = {}, []
    for key, text in overrides.items():
        with located(Location("command line", 0, f"{key}={text}")):
            axis = _range(key, text, plain) or ScanAxis(key, _listed(text))
            if len(axis.values) == 1 and "|" not in text and text.count(":") > 1 and re.match(r"[-+.\d]", text):
                raise InputError("write a range as low:high:n or low:high:n:log, with a whole number n")
            if len(axis.values) > 1 and not all(axis.values):
                raise InputError("the list has an empty value")
        if len(axis.values) > 1:
            axes.append(axis)
        else:
            fixed[key] = axis.values[0]
    axes += _ranges_in_input(plain, fixed, axes)
    if (count := math.prod(len(axis.values) for axis in axes)) > MAX_POINTS:
        raise InputError(f"the scan has {count} points, more than the limit of {MAX_POINTS}")
    return fixed, axes


def grid(axes: list[ScanAxis]) -> list[dict[str, str]]:
    """All combinations, the first axis fastest."""
    combinations = itertools.product(*(axis.values for axis in reversed(axes)))
    return [dict(zip((axis.key for axis in axes), reversed(values), strict=True)) for values in combinations]


def full_key(key: str, settings: Settings) -> str:
    """An override's key as `Settings.as_text` spells it; a macro's name stays."""
    match = _OVERRIDE.fullmatch(key)
    return f"{settings._schema.item(match[1], match[2])}[{match[3] or 1}]" if match else key


def _ranges_in_input(plain: Settings, fixed: Mapping[str, str], given: list[ScanAxis]) -> list[ScanAxis]:
    """A range in a macro is one axis, however many items use it."""
    taken = {full_key(key, plain) for key in (*fixed, *(axis.key for axis in given))} | {"Title:text[1]"}
    current, axes = changed(plain, {key: text for key, text in fixed.items() if ":" not in key}), []
    for name in plain.macros:
        if axis := _written_range(name, current.macros[name], current):
            current = changed(current, {name: axis.values[0]})
            axes += [] if name in taken else [axis]
    items = (_written_range(key, text, current) for key, text in current.as_text().items() if key not in taken)
    axes += filter(None, items)
    for name in (axis.key for axis in (*given, *axes) if ":" not in axis.key):
        if re.search(rf"^(?!#[^d]).*({re.escape(name)}[^,|\s]*\||\|[^,|\s]*{re.escape(name)})", plain.text, re.M):
            raise InputError(f"a range in the input depends on {name}, which is scanned itself")
    return axes


def _listed(text: str) -> list[str]:
    """A unit at the end of a list of plain numbers is that of all, as for a range."""
    values = split_top_level(text)
    last, unit = units.split_unit(values[-1]) if values else ("", None)
    is_plain = all(re.fullmatch(r"[-+]?[\d.]+([eE][-+]?\d+)?", one) for one in (*values[:-1], last.strip()))
    return [*(f"{one} {unit}" for one in values[:-1]), values[-1]] if unit and is_plain else values


def _written_range(key: str, text: str, settings: Settings) -> ScanAxis | None:
    return _range(key, text, settings) if "|" in text and ":" not in text else None


def _range(key: str, text: str, settings: Settings) -> ScanAxis | None:
    match = _RANGE.fullmatch(text)
    if match is None or text.startswith("'"):
        return None
    (low, low_unit), (high, high_unit) = (units.split_unit(match[group].strip()) for group in (1, 3))
    named = {unit for unit in (low_unit, high_unit, match[6]) if unit}
    count, is_log, ends = int(match[4][:9]), match[5] == "log", (settings.number(low), settings.number(high))
    if len(named) > 1:
        raise InputError(f"the ends of the range '{text}' must have the same unit")
    if not 1 <= count <= MAX_POINTS or not np.isfinite(ends).all():
        raise InputError(f"the range '{text}' needs finite ends and between 1 and {MAX_POINTS} points")
    if is_log and min(ends) <= 0:
        raise InputError(f"the logarithmic range '{text}' needs positive ends")
    values = np.geomspace(*ends, count) if is_log else np.linspace(*ends, count)
    values[np.abs(values) < (0 if is_log else 1e-14) * np.abs(values).max()] = 0
    digits = 6 if is_log and abs(math.log(ends[1] / ends[0])) > 1e-3 * count else 12
    values[1:-1] = [float(f"{value:.{digits}g}") for value in values[1:-1]]  # short enough for a label
    return ScanAxis(key, [" ".join([f"{value:.12g}".replace("e+", "e"), *named]) for value in values], is_log)
