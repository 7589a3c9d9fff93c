"""m₁ + m₂ = 0, and an L-shaped region of the (l₁, l₂) plane."""

from __future__ import annotations

from trecx.core import AxisRow, IndexConstraint, InputError, Settings, coordinate_of, split_name, split_top_level
from trecx.plugins.convergence.api import grown_limits


def _pair(kind: str, axes: tuple[str, ...], coordinate: str) -> tuple[str, ...]:
    default = (f"{coordinate}1", f"{coordinate}2")
    if axes and (len(set(axes)) != 2 or [coordinate_of(axis) for axis in axes] != [coordinate] * 2):
        raise InputError(f"{kind} relates two axes such as {'.'.join(default)}, not {'.'.join(axes)}")
    return axes or default


class ZeroProjection(IndexConstraint):
    """M=0 keeps m₁ + m₂ = 0."""

    def __init__(self, argument: str, axes: tuple[str, ...], settings: Settings) -> None:
        if argument:
            raise InputError("M=0 takes no parameters")
        self.axes = _pair("M=0", axes, "Phi")
        rows = (row for row in settings.rows(AxisRow) if row.name in self.axes)
        self._real = [row for row in rows if split_name(row.functions or "cosSin")[0] == "cosSin"]

    def keeps(self, *labels: int) -> bool:
        if self._real and any(labels):
            raise self._real[0].error("functions", "M=0 needs expIm here, since sines and cosines have no definite m")
        return sum(labels) == 0


class LShape(IndexConstraint):
    """Lshape[a;b] keeps l₁ < a or l₂ < a or l₁ + l₂ < b."""

    def __init__(self, argument: str, axes: tuple[str, ...], settings: Settings) -> None:
        self.axes = _pair("Lshape", axes, "Eta")
        numbers = [settings.number(text) for text in split_top_level(argument, ";") if text]
        if len(numbers) not in (1, 2) or not all(0 <= number < 1e6 and number % 1 == 0 for number in numbers):
            raise InputError("write Lshape[a;b] or Lshape[a], with whole numbers that are not negative")
        self._given = numbers
        self._width, self._corner = [*numbers, 3 * numbers[0]][:2]

    def keeps(self, *labels: int) -> bool:
        return min(labels) < self._width or sum(labels) < self._corner

    def refined(self, level: int) -> str | None:
        return grown_limits(self._given, level)
