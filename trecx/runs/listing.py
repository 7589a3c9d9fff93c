"""The file `linp`: every item of the categories in use, in the layout that scripts for tRecX parse."""

from __future__ import annotations

from trecx.core.language.cells import Row
from trecx.core.language.schema import Item
from trecx.core.language.settings import Settings

_BANNER = "# all input items of this run, with macros expanded; a value without a unit is in the item's own"


def input_listing(settings: Settings) -> str:
    lines = [_BANNER]
    for category in sorted(settings._tables.keys() | {model.category for model in settings._read}):
        rows = settings._tables.get(category, [])
        for one in sorted(settings._schema.items(category), key=lambda one: one.name):
            if rows or not one.model.table:
                lines += [
                    _line(one, number, row, settings._computed.get(one)) for number, row in enumerate(rows or [None], 1)
                ]
    return "\n".join(lines) + "\n"


def _line(one: Item, number: int, row: Row | None, computed: float | None) -> str:
    field = one.model.model_fields[one.field]
    default = "" if field.is_required() or field.default in (None, ()) else str(field.default)
    default = default.lower() if isinstance(field.default, bool) else default
    default = default if computed is None or (row and one in row.cells) else f"{computed:.12g}"
    given = (row.cells[one].text or "true") if row and one in row.cells else None
    return (
        f"{one}[{number}]={given or default} \\inputValue{{{given or 'NOT_FOUND'}}} \\default{{{default}}} "
        f"\\docu{{{field.description}}} \\allow{{}}"
    )
