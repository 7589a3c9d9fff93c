"""From the rows of `Axis` to axes that can produce their basis for any channel."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from trecx.core.errors import InputError, located
from trecx.core.language.algebra import closing_bracket
from trecx.core.language.builtin import AxisRow
from trecx.core.language.settings import Settings
from trecx.core.space.axis_basis import AxisBasis
from trecx.core.space.basis import BasisAbstract, BasisRequest, Contour, Coordinate, End

MAX_ORDER = 1_000
MAX_ELEMENTS = 10_000


def split_name(text: str) -> tuple[str, str, str]:
    """'name[argument]{partner}' gives its three parts. The brackets may stand anywhere in the name."""
    name, brackets, position = "", {"[": "", "{": ""}, 0
    while position < len(text):
        if text[position] in brackets:
            end = closing_bracket(text, position)
            brackets[text[position]] = text[position + 1 : end].strip()
            position = end
        else:
            name += text[position].strip()
        position += 1
    return name, brackets["["], brackets["{"]


def coordinate_of(axis: str) -> str:
    """'Rn1' gives 'Rn'."""
    return re.sub(r"\d+$", "", axis)


class Axis:
    """A named coordinate with its elements and its absorber."""

    def __init__(self, name: str, rows: Sequence[AxisRow], settings: Settings) -> None:
        self.name, self.rows = name, tuple(rows)
        with located(rows[0].where()):
            self.coordinate: Coordinate = settings.registry.get("coordinate", coordinate_of(name))
        self._requests = [self._request(number, settings) for number in range(len(rows))]
        for (before, _), (after, row) in pairwise(zip(self._requests, rows, strict=True)):
            if not math.isclose(before.upper, after.lower, rel_tol=1e-10, abs_tol=1e-12):
                raise row.error("lower_end", f"must be {before.upper:g}, the upper end of the row above")
        self.nominal_size = sum(request.elements * request.order for request in self._requests)
        self.contour: Contour | None = None
        self._settings = settings
        self._pieces: list[dict[tuple[tuple[str, int], ...], BasisAbstract]] = [{} for _ in rows]
        self._bases: dict[tuple[BasisAbstract, ...], AxisBasis] = {}
        for absorber in settings.registry.all("absorber").values():
            self.contour = self.contour or absorber(settings, self)

    @property
    def boundaries(self) -> list[float]:
        """The element boundaries that the rows imply."""
        inner = [
            request.lower + (request.upper - request.lower) * number / request.elements if number else request.lower
            for request in self._requests
            for number in range(request.elements)
        ]
        return [*inner, self._requests[-1].upper]

    def basis(self, above: Mapping[str, int]) -> AxisBasis:
        """The basis under these quantum numbers. Equal bases are one object."""
        pieces = tuple(self._piece(number, above) for number in range(len(self.rows)))
        if pieces not in self._bases:
            self._bases[pieces] = AxisBasis(self.name, self.coordinate, pieces, self.contour)
        return self._bases[pieces]

    def _piece(self, number: int, above: Mapping[str, int]) -> BasisAbstract:
        known = self._pieces[number]
        for consulted, piece in known.items():
            if all(above.get(axis) == label for axis, label in consulted):
                return piece
        row, request = self.rows[number], replace(self._requests[number], _above=above, _consulted=[])
        if self.contour:
            request = replace(request, unscaled=self.contour.unscaled)
        with located(row.where("functions")):
            name = split_name(row.functions or self.coordinate.functions)[0]
            piece = self._settings.registry.get("basis", name)(request)
        known[tuple((axis, above[axis]) for axis in request._consulted)] = piece
        return piece

    def _request(self, number: int, settings: Settings) -> BasisRequest:
        row, coordinate = self.rows[number], self.coordinate
        lower, upper = _snapped(row.lower_end, coordinate.lower), _snapped(row.upper_end, coordinate.upper)
        if not lower < upper:
            raise row.error("upper_end", f"must be above the lower end {lower:g}, but is {upper:g}")
        if lower < coordinate.lower or upper > coordinate.upper:
            raise InputError(f"{self.name} must lie within [{coordinate.lower:g}, {coordinate.upper:g}]", row.where())
        is_infinite = math.isinf(upper - lower)
        elements, order = _elements_and_order(row, single=is_infinite or not coordinate.floor)
        if is_infinite and elements > 1:
            raise InputError("an infinite interval is a single element; make order equal nCoefficients", row.where())
        ends = self._end(0, lower, number == 0), self._end(1, upper, number == len(self.rows) - 1)
        with located(row.where("functions")):
            _, argument, partner = split_name(row.functions or coordinate.functions)
        exact = row.exact_integral or not (coordinate.floor or row.given("exact_integral"))
        return BasisRequest(self.name, lower, upper, elements, order, ends, argument, partner, exact, settings)

    def _end(self, side: int, position: float, is_outer: bool) -> End:
        if not is_outer or self.coordinate.periodic:
            return "joined"
        return "zero" if self.coordinate.vanishes[side] and math.isfinite(position) else "free"


def _snapped(end: float | None, limit: float) -> float:
    return limit if end is None or math.isclose(end, limit, rel_tol=1e-10) else end


def _elements_and_order(row: AxisRow, single: bool) -> tuple[int, int]:
    if row.n_coefficients and row.n_elem:
        raise row.error("n_elem", "give either nElem or nCoefficients, not both")
    order = row.order or (row.n_coefficients if single else None)
    if order is None:
        raise row.error("order", "is missing: give the number of functions per element")
    elements = row.n_coefficients // order if row.n_coefficients else row.n_elem or 1
    if elements == 0:
        raise row.error("n_coefficients", f"must be at least the order, {order}")
    if order > MAX_ORDER or elements > MAX_ELEMENTS:
        raise InputError(f"a row is limited to {MAX_ELEMENTS} elements of order {MAX_ORDER}", row.where())
    return elements, order


def read_axes(rows: Sequence[AxisRow], settings: Settings) -> list[Axis]:
    """The axes that rows of `Axis` define. A row without a name continues the axis before it."""
    groups: dict[str, list[AxisRow]] = {}
    previous = None
    for row in rows:
        name = row.name or previous
        if name is None:
            raise row.error("name", "is missing")
        if name != previous and name in groups:
            raise row.error("name", f"the rows of {name} must follow each other")
        groups.setdefault(name, []).append(row)
        previous = name
    return [Axis(name, group, settings) for name, group in groups.items()]
