"""Which categories and items exist, collected from the kernel's and the plugins' models."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

from trecx.core.category import Category, Spelling
from trecx.core.errors import InputError, Location, located, unknown
from trecx.core.language.builtin import BUILTIN_CATEGORIES
from trecx.core.registry import Plugin, Registry, clash


def folded(name: str) -> str:
    """Names of categories and items match regardless of letter case and blanks."""
    return name.lower().replace(" ", "")


@dataclass(frozen=True)
class Item:
    model: type[Category]
    field: str

    @property
    def name(self) -> str:
        return self.model._names(self.field)[0]

    @property
    def spelling(self) -> Spelling:
        return self.model._spelling(self.field)

    def __str__(self) -> str:
        return f"{self.model.category}:{self.name}"


class Schema:
    def __init__(self, registry: Registry) -> None:
        self.owners: dict[type[Category], Plugin | None] = dict.fromkeys(BUILTIN_CATEGORIES)
        entries = sorted(registry.entries("input"), key=lambda entry: entry.order)
        self.owners |= {cast(type[Category], entry.target): entry.plugin for entry in entries}
        self._registry = registry
        self._refused = {folded(entry.name): entry.summary for entry in registry.entries("refused input")}
        self._models: dict[str, list[type[Category]]] = {}
        for model in self.owners:
            self._models.setdefault(folded(model.category), []).append(model)

    def categories(self) -> list[str]:
        return sorted(models[0].category for models in self._models.values())

    def is_category(self, name: str) -> bool:
        return folded(name) in self._models or folded(name) in self._refused

    def is_table(self, category: str) -> bool:
        return any(model.table for model in self._models.get(folded(category), []))

    def knows(self, category: str, name: str) -> bool:
        models = self._models.get(folded(category), [])
        return any(folded(name) in map(folded, model._names(field)) for model in models for field in model.model_fields)

    def models(self, category: str, where: Location | None = None) -> list[type[Category]]:
        if folded(category) in self._models:
            return self._models[folded(category)]
        if folded(category) in self._refused:
            raise InputError(f"the category '{category}' is not supported: {self._refused[folded(category)]}", where)
        error = unknown("category", category, self.categories(), where)
        error.message += " (start a comment with '#' if it has a colon)" if where and where.line else ""
        raise self._registry._explained(error, "category", category)

    def items(self, category: str, where: Location | None = None) -> list[Item]:
        return [Item(model, field) for model in self.models(category, where) for field in model.model_fields]

    def item(self, category: str, name: str, where: Location | None = None) -> Item:
        items = self.items(category, where)
        found = [one for one in items if folded(name) in map(folded, one.model._names(one.field))]
        if len(found) > 1:
            with located(where):
                raise clash(f"{category}:{name}", [self.owners[one.model] for one in found])
        if found:
            return found[0]
        if reason := self._refused.get(folded(f"{category}:{name}")):
            raise InputError(f"{category}:{name} is not supported: {reason}", where)
        error = unknown(f"item of {self.models(category)[0].category}", name, [one.name for one in items], where)
        raise self._registry._explained(error, "item", f"{category}:{name}")
