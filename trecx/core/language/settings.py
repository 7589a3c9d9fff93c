"""An input as validated models, and the meaning of the names and units in its formulas."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import ValidationError

from trecx.core.category import Category
from trecx.core.errors import InputError, Location, located, shortened, unknown
from trecx.core.language import units
from trecx.core.language.algebra import MAX_NESTING
from trecx.core.language.builtin import Constant, Numbering
from trecx.core.language.cells import Row, override, tabulate, without_defaults
from trecx.core.language.formula import Formula, constant_value, real_value
from trecx.core.language.functions import FUNCTIONS, Function
from trecx.core.language.layout import free_lines, mended
from trecx.core.language.macros import expand_macros, substituted
from trecx.core.language.reader import read_blocks
from trecx.core.language.schema import Item, Schema
from trecx.core.language.text import plain_lines, plain_text, split_top_level
from trecx.core.registry import Registry

LANGUAGE = 2
Model = TypeVar("Model", bound=Category)

_CONSTANTS: dict[str, complex] = {
    "i": 1j,
    "pi": math.pi,
    "alfaFine": units.FINE_STRUCTURE,
    "hbar": units.HBAR,
    **dict.fromkeys(("infty", "Infty", "inf"), math.inf),
}


class Settings:
    """A whole input. `overrides` maps `Category:name`, `Category:name[row]` or a macro's name to new text.

    Files that the input names are looked for in `stored_files`, then in `folder`. `language` is the version of
    the rules by which the input is read: a run directory keeps those that it was computed with.
    """

    def __init__(
        self,
        text: str,
        registry: Registry,
        overrides: Mapping[str, str] | None = None,
        source: str = "input",
        folder: Path = Path(),
        stored_files: Mapping[str, Path] | None = None,
        language: int = LANGUAGE,
    ) -> None:
        self.text, self.registry, self.source, self.folder = text, registry._for_one_input(self), source, folder
        self.overrides, self.language = dict(overrides or {}), language
        self._computed: dict[Item, float] = {}
        self._schema = Schema(registry)
        self._files: dict[str, Path] = {}
        self._stored_files = stored_files or {}
        self._instances: dict[type[Category], list[Any]] = {}
        self._values: dict[tuple[Item, int], Any] = {}
        self._pending: set[tuple[Item, int]] = set()
        macros = {key: value for key, value in self.overrides.items() if ":" not in key}
        lines, self.macros = expand_macros(plain_lines(text, source), macros)
        lines, self.rows_after_gaps = mended(lines, self._schema) if language > 1 else (lines, [])
        blocks = read_blocks(lines, self._schema.is_category)
        self._tables = tabulate(blocks, self._schema)
        self.free_lines = free_lines(lines, blocks, self._schema)
        items = {key: value for key, value in self.overrides.items() if ":" in key}
        command_line = Location("command line")
        self._read: set[type[Category]] = set()
        self._supplied: dict[str, str] = {}
        self._expand({key: substituted(items[key], self.macros, command_line) for key in items})
        written = {entry.name.lower(): entry.target for entry in registry.entries("written default")}
        self._tables = {category: without_defaults(rows, written) for category, rows in self._tables.items()}
        for one in (one for rows in self._tables.values() for row in rows for one in row.cells):
            if owner := self._schema.owners[one.model]:
                self.registry._use(owner)
        for model in self._schema.owners:
            self.rows(model)
        self._read = {Constant, Numbering}
        for number, row in enumerate(self.rows(Constant)):
            if self._constant_rows[row.name] != number:
                raise row.error("name", f"'{row.name}' is defined twice; remove one definition")

    def _expand(self, overrides: dict[str, str]) -> None:
        """Overrides have the last word. An expansion sees them, but for those of Axis, whose rows it may yet make."""
        named = {key.partition(":")[0].lower() for key in [*overrides, *self._tables]}
        for name in (name for name in self.registry.names("expansion") if name.lower() in named):
            override(self._tables, {k: v for k, v in overrides.items() if k[:5].lower() != "axis:"}, self._schema)
            self._supplied |= (supplied := self.registry.get("expansion", name)(self))
            override(self._tables, supplied, self._schema, f"{self.source}, as supplied by {name}")
            self._instances, self._values = {}, {}
        override(self._tables, overrides, self._schema)

    def has(self, model: type[Category]) -> bool:
        """Whether the model's category occurs in the input."""
        return bool(self._tables.get(model.category))

    def gives(self, category: str, name: str | None = None) -> bool:
        """Whether the input sets this item, or any of the category; for a plugin that may not be installed."""
        given = (one for row in self._tables.get(category, []) for one in row.cells)
        return any(name in (None, one.name) for one in given)

    def knows(self, category: str, name: str | None = None) -> bool:
        """Whether there is such a category or item, given or not."""
        return self._schema.knows(category, name) if name else self._schema.is_category(category)

    def rows(self, model: type[Model]) -> list[Model]:
        """The rows of a category, checked and in atomic units."""
        self._read.add(model)
        if model not in self._instances:
            rows = self._tables.get(model.category, [])
            self._instances[model] = [self._instance(model, row, number) for number, row in enumerate(rows)]
        return self._instances[model]

    def get(self, model: type[Model]) -> Model:
        """The first row, or the defaults if the category is absent."""
        return self.rows(model)[0] if self.has(model) else self._instance(model, Row(Location(self.source)), 0)

    def peek(self, model: type[Category], field: str, row: int = 0) -> Any:
        """One item, or None if it is not given: for units and constants that the model's other items may use."""
        rows, key = self._tables.get(model.category, []), (Item(model, field), row)
        cell = rows[row].cells.get(key[0]) if row < len(rows) else None
        if cell is None or key in self._values:
            return self._values.get(key)
        if key in self._pending or len(self._pending) > MAX_NESTING // 5:
            raise InputError(
                f"{key[0]} is defined through itself, or through more than {MAX_NESTING // 5} others", cell.where
            )
        self._pending.add(key)
        try:
            self._values[key] = self._converted(cell.text, model.model_fields[field].annotation, key[0])
        except InputError as error:
            if error.where is None:  # otherwise the fault lies in another item, which this one uses
                error.message, error.where = f"{key[0]}: {error.message}", cell.where
            raise
        except RecursionError:
            raise InputError(f"{key[0]}: with its constants, it is nested beyond Python's limit", cell.where) from None
        finally:
            self._pending.remove(key)
        return self._values[key]

    def record_default(self, model: type[Category], **values: float) -> None:
        """Notes the values, in atomic units, that were worked out for items; the file linp lists them."""
        self._computed |= {Item(model, field): value for field, value in values.items()}

    def as_text(self, analysis: bool = True) -> dict[str, str]:
        """Every given item as `Category:name[row]`, with macros expanded; optionally without analysis settings."""
        return {
            f"{one}[{number}]": cell.text
            for rows in self._tables.values()
            for number, row in enumerate(rows, 1)
            for one, cell in row.cells.items()
            if analysis or not one.model.analysis_only
        }

    def _unread(self) -> list[str]:
        """The given items of models that nothing has asked for since they were validated."""
        given = (one for rows in self._tables.values() for row in rows for one in row.cells)
        return list(dict.fromkeys(str(one) for one in given if one.model not in self._read))

    def formula(self, text: str, variables: Collection[str] = ("Q",)) -> Formula:
        """Text as a function of `variables`, with this input's constants and units."""
        return Formula(text, self, variables)

    def number(self, text: str, dimension: str | None = None, unit: str | None = None) -> float:
        """A real number with an optional unit (default `unit`), in atomic units."""
        algebra, written = units.split_unit(text.split("|")[0].strip())
        return real_value(algebra, self) * self.unit(written or unit or "au", dimension)

    def unit(self, name: str, dimension: str | None = None) -> float:
        """The size of a unit in atomic units."""
        if name == "au":
            return 1.0
        if name in units.SYSTEMS and dimension in units.SYSTEMS[name]:
            return units.SYSTEMS[name][dimension]
        if name not in units.UNITS and name not in self.registry.names("unit"):
            known = ["au", *(one for one, unit in units.UNITS.items() if dimension in (None, unit.dimension))]
            # A short name is never guessed, since the one most like it is a unit of another size.
            error = unknown("unit", name, [*known, *self.registry.names("unit")], guess=len(name) > 3)
            raise self.registry._explained(error, "unit", name)
        found: units.Unit = units.UNITS.get(name) or self.registry.get("unit", name)(self)
        if dimension not in (None, found.dimension):
            raise InputError(f"'{name}' is a unit of {found.dimension}, but this needs a unit of {dimension}")
        return found.value

    def file(self, name: str) -> Path:
        """A file that the input names. The run directory keeps a copy."""
        path = self._stored_files.get(name) or self.folder / os.path.expanduser(name)  # noqa: PTH111  (never raises)
        with suppress(OSError, ValueError):
            path = _as_spelt_on_disk(path)
        if not os.path.isfile(path):  # noqa: PTH113  (unlike pathlib, it accepts any name)
            raise InputError(f"there is no file '{shortened(name)}' in '{self.folder}', the folder of the input")
        self._files[name] = path
        return path

    def constant(self, name: str) -> complex | None:
        """The value of a name in formulas, or None if it is undefined."""
        if name in self._constant_rows:
            return self.peek(Constant, "value", self._constant_rows[name])
        if self.registry._expects("constant", name):
            return self.registry.get("constant", name)(self)
        return _CONSTANTS.get(name)

    def constant_names(self) -> list[str]:
        """The names of the kernel's constants and of those that the input defines."""
        return [*_CONSTANTS, *filter(None, self._constant_rows)]

    @cached_property
    def _constant_rows(self) -> dict[str, int]:
        return {self.peek(Constant, "name", row): row for row in range(len(self._tables.get(Constant.category, [])))}

    def function(self, name: str) -> Function:
        """The function of this name in formulas; an input error if there is none."""
        if name not in FUNCTIONS and name not in self.registry.names("function"):
            error = unknown("function", name, [*FUNCTIONS, *self.registry.names("function")])
            raise self.registry._explained(error, "function", name)
        return FUNCTIONS.get(name) or self.registry.get("function", name)

    def _instance(self, model: type[Model], row: Row, number: int) -> Model:
        places = {one.field: cell.where for one, cell in row.cells.items() if one.model is model}
        try:
            with located(row.where):
                instance = model(**{field: self.peek(model, field, number) for field in places})
        except ValidationError as failure:
            first = failure.errors()[0]
            field = str(first["loc"][0]) if first["loc"] else ""
            name = str(Item(model, field)) if field else model.category
            cause = first["msg"].removeprefix("Value error, ").replace("Input should", "should")
            if first["type"] == "missing":
                cause = f"is missing ({model.model_fields[field].description})"
            raise InputError(f"{name} {cause}", places.get(field, row.where)) from None
        instance._places.update(places | {"": row.where})
        return instance

    def _converted(self, text: str, annotation: Any, one: Item) -> Any:
        if get_origin(annotation) in (Union, UnionType):
            *earlier, annotation = (option for option in get_args(annotation) if option is not NoneType)
            # The first type that fits. In int | str, 3d+1 is text although Fortran would read it as 30.
            for option in [] if re.match(r"\d+[dD]", text) else earlier:
                with suppress(InputError):
                    return self._converted(text, option, one)
        if get_origin(annotation) is tuple:
            return tuple(
                self._converted(word, get_args(annotation)[0], one) for word in split_top_level(text, " ") if word
            )
        if get_origin(annotation) is Literal:
            choices = {choice.lower(): choice for choice in get_args(annotation)}
            if text.lower() not in choices:
                raise self.registry._explained(unknown("choice", text, choices.values()), str(one), text)
            return choices[text.lower()]
        if annotation is bool:
            if text.lower() not in ("true", "false", ""):
                raise InputError(f"must be true or false, not '{shortened(text)}'")
            return text.lower() != "false"
        if annotation is complex:
            return constant_value(text, self)
        if annotation not in (int, float):
            return text
        value = self.number(text, one.spelling.dimension, one.spelling.unit)
        if math.isnan(value) or (math.isinf(value) and not one.spelling.infinite):
            raise InputError(f"must be finite, not '{shortened(text)}'")
        return int(round(value, 9)) if annotation is int else value


def _as_spelt_on_disk(path: Path) -> Path:
    """The reader makes dashes, quotes and blanks plain, also in the names of files that have the typographic ones."""
    if path.exists() or path.parent == path:
        return path
    found = [one for one in _as_spelt_on_disk(path.parent).iterdir() if plain_text(one.name) == path.name]
    return found[0] if len(found) == 1 else path
