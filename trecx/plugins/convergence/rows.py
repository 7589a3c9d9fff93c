"""The rows of `Axis`, and the overrides that resize them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from trecx.core import AxisRow, Settings, coordinate_of

LOWEST_ORDER = 4

Change = tuple[str, dict[str, str]] | None


@dataclass(frozen=True)
class Piece:
    """A row, with its `number` from 1. The rows of one axis share `group`; a hybrid basis may repeat an axis name."""

    number: int
    group: int
    axis: str
    row: AxisRow
    lower: float
    upper: float
    order: int
    elements: int
    is_floor: bool

    @property
    def is_finite(self) -> bool:
        """False for the element that reaches to infinity."""
        return math.isfinite(self.upper - self.lower)

    def key(self, name: str) -> str:
        """The name of an override of this row's item."""
        return f"Axis:{name}[{self.number}]"

    def resized(self, order: int, elements: int) -> dict[str, str]:
        """The overrides for this size, in the row's own spelling."""
        counts = {"order": order} if self.row.order else {}
        if self.row.n_coefficients:
            counts["nCoefficients"] = order * elements
        elif self.row.n_elem or elements > 1:
            counts["nElem"] = elements
        return {self.key(name): str(count) for name, count in counts.items()}

    def extended(self, side: int, added: int) -> Piece:
        """With more elements of the same length at the upper (`side` = 1) or the lower end (−1)."""
        length = added * (self.upper - self.lower) / max(self.elements, 1)
        lower, upper = (self.lower, self.upper + length) if side > 0 else (self.lower - length, self.upper)
        return replace(self, lower=lower, upper=upper, elements=self.elements + added)

    def overrides(self) -> dict[str, str]:
        """Those that give the row this piece's size and ends."""
        ends = {"lower end": (self.lower, self.row.lower_end), "upper end": (self.upper, self.row.upper_end)}
        moved = {name: new for name, (new, old) in ends.items() if math.isfinite(new) and new != old}
        return self.resized(self.order, self.elements) | {self.key(name): f"{new:.13g}" for name, new in moved.items()}


def pieces(settings: Settings) -> list[Piece]:
    """The rows of `Axis` that hold functions of a coordinate."""
    found: list[Piece] = []
    axis, group = "", 0
    for number, row in enumerate(settings.rows(AxisRow), 1):
        group, axis = group + (row.name not in (None, axis)), row.name or axis
        order = row.order or row.n_coefficients
        if order and coordinate_of(axis) in settings.registry.names("coordinate"):
            coordinate = settings.registry.get("coordinate", coordinate_of(axis))
            lower = coordinate.lower if row.lower_end is None else row.lower_end
            upper = coordinate.upper if row.upper_end is None else row.upper_end
            elements = max(1, row.n_coefficients // order) if row.n_coefficients else row.n_elem or 1
            found.append(Piece(number, group, axis, row, lower, upper, order, elements, coordinate.floor))
    return found


def grown(count: int, level: int, factor: float, least: int) -> int:
    """Each level up multiplies by `factor` and adds at least `least`. A level down is a little smaller than that."""
    for _ in range(abs(level)):
        step = max(least, round(count * (factor - 1))) if level > 0 else -max(1, round(count * (1 - factor**-0.7)))
        count += step
    return count


def listed(values: list[float]) -> str:
    """The distinct values, as a report shows them."""
    return ", ".join(dict.fromkeys(f"{value:.6g}" for value in values))


def stable_step(settings: Settings, stiffening: float) -> dict[str, str]:
    """The overrides that keep the steps stable when the largest eigenvalue grows by the factor `stiffening`."""
    answers = (ask(settings, stiffening) for ask in settings.registry.all("stable step").values() if stiffening > 1)
    return next((answer for answer in answers if answer is not None), {})
