"""The base of all input categories. A category's model is its validation, its help and its reference."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr

from trecx.core.errors import InputError, Location


@dataclass(frozen=True)
class Spelling:
    names: tuple[str, ...]
    unit: str | None
    dimension: str | None
    flag: str | None
    by_presence: bool
    infinite: bool


def item(
    default: Any = ...,
    description: str = "",
    *,
    names: tuple[str, ...] = (),
    unit: str | None = None,
    dimension: str | None = None,
    flag: str | None = None,
    by_presence: bool = False,
    infinite: bool = False,
    **limits: Any,
) -> Any:
    """Declare an input item; a default of `...` makes it mandatory.

    `names` are its spellings (default: the field's name in camel case). A bare number is in `unit`, and reaches the
    model in atomic units. `flag` is a short command-line name. An item `by_presence` needs no value. Only an
    `infinite` one may be Infty. `limits` are pydantic's gt, ge, lt, le.
    """
    if not description:
        raise ValueError("every input item needs a description")
    field = Field(default, description=description, **limits)
    field.metadata.append(Spelling(names, unit, dimension, flag, by_presence, infinite))
    return field


class Category(BaseModel):
    """One row of an input category. Several models may share a category, each with its own items.

    A `table` has one instance per row. A category that only shapes the analysis of stored data sets
    `analysis_only`, and may then change when a finished run is taken up again.
    """

    model_config = ConfigDict(frozen=True, defer_build=True)

    category: ClassVar[str]
    table: ClassVar[bool] = False
    analysis_only: ClassVar[bool] = False

    _places: dict[str, Location] = PrivateAttr(default_factory=dict)

    @classmethod
    def _spelling(cls, field: str) -> Spelling:
        return next(entry for entry in cls.model_fields[field].metadata if isinstance(entry, Spelling))

    @classmethod
    def _names(cls, field: str) -> tuple[str, ...]:
        first, *others = field.split("_")
        return cls._spelling(field).names or (first + "".join(word.capitalize() for word in others),)

    def given(self, field: str) -> bool:
        """Whether the input sets this item."""
        return field in self.model_fields_set

    def where(self, field: str = "") -> Location | None:
        """The line of this item, or else of the row."""
        return self._places.get(field) or self._places.get("")

    def error(self, field: str, message: str) -> InputError:
        """An error to raise, which names this item and its line."""
        return InputError(f"{self.category}:{self._names(field)[0]}: {message}", self.where(field))


def check_model(model: object) -> None:
    """Refuse what the reader could not use as an input category."""
    if not (isinstance(model, type) and issubclass(model, Category) and isinstance(getattr(model, "category", 0), str)):
        raise TypeError(f"an input must be a subclass of Category that sets `category`, which {model!r} is not")
    for name, field in model.model_fields.items():
        if not any(isinstance(entry, Spelling) for entry in field.metadata):
            raise TypeError(f"the field {model.__name__}.{name} must be declared with item()")
