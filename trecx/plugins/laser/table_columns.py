"""From a table, its header and a row of `Laser` to times and values in atomic units. The row has the last word."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from trecx.core import InputError, Location, RealArray, Settings, located
from trecx.plugins.laser import Laser
from trecx.plugins.laser.table_header import Column, columns_of, time_unit, value_unit
from trecx.runs import read_table

MAX_COLUMNS = 1000


@dataclass(frozen=True)
class Samples:
    """`values` are A or F, as `quantity` says. `reading` tells how the table was read, and `doubts` need a warning."""

    times: RealArray
    values: RealArray
    quantity: str
    reading: str
    doubts: list[str] = field(default_factory=list)


def read_samples(settings: Settings, row: Laser) -> Samples:
    if row.file is None:
        raise row.error("file", "is missing; the shape file needs it")
    with located(row.where("file")):
        path = settings.file(row.file)
        table, header = read_table(path, with_text=True)
    with located(Location(str(path))):
        if not 2 <= table.shape[1] <= MAX_COLUMNS or len(table) < 4:
            raise InputError(
                f"a pulse needs at least 4 rows of two columns, t and {row.quantity}, but here are {len(table)} rows "
                f"of {table.shape[1]}. Use a point as the decimal mark"
            )
        if settings.language == 1 and table.shape[1] == 2:
            return _without_header(settings, row, table, header)
        return _samples(settings, row, table, header)


def _without_header(settings: Settings, row: Laser, table: RealArray, header: str) -> Samples:
    """As the first version of the language read it, to which the data of such a run directory belong."""
    then = _samples(settings, row, table, "")
    try:
        now = _samples(settings, row, table, header)
        is_same = now.quantity == then.quantity and np.array_equal([now.times, now.values], [then.times, then.values])
    except InputError:
        is_same = False
    doubt = (
        f"This directory was computed without regard to the header of {row.file}, which says otherwise: "
        f"{then.reading}. It stays so. To follow the header, run the input anew."
    )
    return Samples(then.times, then.values, then.quantity, then.reading, [] if is_same else [doubt])


def _samples(settings: Settings, row: Laser, table: RealArray, header: str) -> Samples:
    numeric = np.flatnonzero(~np.isnan(table[0])).tolist()
    first, second = table.T[numeric[:2]]
    is_counted = len(numeric) > 2 and numeric[0] == 0 and (np.diff(first) == 1).all() and first[0] % 1 == 0
    columns = columns_of(header, table.shape[1], bool(is_counted and _is_monotonic(second)))
    has_index = columns[0].kind == "index" or (is_counted and columns[0].kind != "t" and _is_monotonic(second))
    candidates = numeric[int(has_index and len(numeric) > 2 and numeric[0] == 0) :]
    at = _named(row, "time_column", columns)
    if at is None:
        at = next((number for number in candidates if columns[number].kind == "t"), candidates[0])
        if columns[at].kind in ("A", "F", "other"):
            raise row.error("time_column", f"is missing, and no column of {row.file} is a time: {_listed(columns)}")
    chosen = _named(row, "value_column", columns)
    if chosen is None:
        chosen = _only_pulse(row, columns, [number for number in candidates if number != at])
    for item, number in (("time_column", at), ("value_column", chosen)):
        if number not in numeric:
            raise row.error(item, f"is column {number + 1}, which holds text")
    if chosen == at:
        raise row.error("value_column", f"is column {at + 1}, which holds the times")
    doubts: list[str] = []
    unit = _time_unit(row, columns[at], doubts)
    quantity, size, value_text = _quantity(settings, row, columns[chosen], doubts)
    name = columns[chosen].name
    if name and columns[at].kind == "t" and not (columns[chosen].kind or row.given("quantity") or "/" in value_text):
        doubts.append(f"The column '{name}' of {row.file} is read as the vector potential. Give quantity, A or F.")
    with located(row.where("time_units")), np.errstate(over="ignore"):
        times, values = table[:, at] * settings.unit(unit, "time"), table[:, chosen] * size
    if (np.diff(table[:, at]) < 0).all():
        times, values = times[::-1], values[::-1]
    elif len(backwards := np.flatnonzero(np.diff(table[:, at]) <= 0)):
        before, after = table[backwards[0] : backwards[0] + 2, at]
        raise InputError(f"in column {at + 1} the times must increase, but {after:.10g} follows {before:.10g}")
    reading = f"column {at + 1} is t in {unit}, column {chosen + 1} is {quantity} in {value_text}"
    return Samples(times, values, quantity, reading, doubts)


def _is_monotonic(values: RealArray) -> bool:
    return bool((np.diff(values) > 0).all() or (np.diff(values) < 0).all())


def _listed(columns: list[Column]) -> str:
    return ", ".join(f"{number} {column.name[:30]}".strip() for number, column in enumerate(columns[:20], 1))


def _named(row: Laser, item: str, columns: list[Column]) -> int | None:
    """The column that an item chooses by its number or its name."""
    wanted = getattr(row, item)
    if wanted is None:
        return None
    keys = [(str(number), one.name, f"{one.name}({one.unit})") for number, one in enumerate(columns, 1)]
    plain = wanted.replace(" ", "").replace("[", "(").replace("]", ")").lower()
    found = [at for at, own in enumerate(keys) if plain in (key.replace(" ", "").lower() for key in own)]
    if len(found) != 1:
        raise row.error(item, f"must be the number or the name of one column of {row.file}: {_listed(columns)}")
    return found[0]


def _only_pulse(row: Laser, columns: list[Column], candidates: list[int]) -> int:
    fitting = [[at for at in candidates if columns[at].kind == kind] for kind in dict.fromkeys([row.quantity, *"AF"])]
    found = next(filter(None, fitting), candidates)
    if len(found) > 1:
        raise row.error(
            "value_column",
            f"is missing, and {row.file} has more than two columns: {_listed(columns)}. Choose one by number or "
            "name, with a row of Laser for each polarisation. If commas are decimal marks, use points",
        )
    return found[0]


def _time_unit(row: Laser, column: Column, doubts: list[str]) -> str:
    said = time_unit(column.unit) if column.unit else None
    if not row.given("time_units"):
        if column.unit and not said:
            raise row.error("time_units", f"is missing, and the header of {row.file} says '{column.unit}'; give it")
        return said or row.time_units
    if said and said != time_unit(row.time_units):
        doubts.append(
            f"The times of {row.file} are read in {row.time_units}, as timeUnits says; its header has {said}."
        )
    return row.time_units


def _quantity(settings: Settings, row: Laser, column: Column, doubts: list[str]) -> tuple[str, float, str]:
    """A or F, the size of its unit, and that unit's name."""
    if column.kind in ("other", "t", "index") and not row.given("quantity"):
        raise row.error(
            "quantity", f"is missing, and the column '{column.name}' of {row.file} is no field or vector potential"
        )
    text, is_scaled = row.value_units or column.unit or "au", row.intensity is not None or row.scale_mode != "factor"
    try:
        implied, size = value_unit(text, settings)
    except InputError as error:
        if (
            row.value_units
            or not (is_scaled or row.given("scale"))
            or (column.kind, row.given("quantity")) == (None, False)
        ):
            raise row.error("value_units", f"in {row.file}, {error.message}") from None
        implied, size = None, None
    if size is None and not (is_scaled or row.given("scale")):
        raise row.error("scale", f"is missing, and {row.file} is in '{text}'; give it, or I(W/cm2)")
    said = implied or (column.kind if column.kind in ("A", "F") else None)
    quantity = row.quantity if row.given("quantity") else said or row.quantity
    if said and (said != quantity or (column.kind in ("A", "F") and column.kind != said)):
        doubts.append(f"{row.file} is read as {quantity}, though its header has '{column.name}' in {text}.")
    # A scale nearer to the size of the unit than to 1 is the user's own conversion, which must not be applied twice.
    if implied and size and size < 0.1 and abs(row.scale) < math.sqrt(size) and not (is_scaled or row.value_units):
        doubts.append(f"Laser:scale is taken to convert {row.file} from {text}. Give valueUnits to settle that.")
        return quantity, 1.0, "units of scale"
    return quantity, size or 1.0, text
