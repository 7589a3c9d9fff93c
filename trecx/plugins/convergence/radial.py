"""The finite elements: their order, the box they fill, and the absorber beyond it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from itertools import groupby

from trecx.core import Settings, coordinate_of
from trecx.plugins.convergence.rows import Change, Piece, grown, listed, pieces, stable_step
from trecx.plugins.ecs.api import Absorption
from trecx.plugins.tsurff.api import Surface
from trecx.runs import Refinement

# A Coulomb tail leaves an error of 1/R. Growing R by half removes a third of it, and so leaves twice the change.
BOX_FACTOR, BOX_REMAINDER = 1.5, 2.0
LOWEST_ORDER = 4


def _finite(settings: Settings) -> list[Piece]:
    return [one for one in pieces(settings) if one.is_floor and one.is_finite]


def order(settings: Settings) -> Refinement | None:
    return Refinement(_order) if _finite(settings) else None


def _order(settings: Settings, level: int) -> Change:
    rows = _finite(settings)
    orders = [grown(one.order, level, 1.25, 2) for one in rows]
    if level < 0 and min(orders) < LOWEST_ORDER:
        return None
    overrides = stable_step(settings, max(new / one.order for one, new in zip(rows, orders, strict=True)) ** 4)
    for one, new in zip(rows, orders, strict=True):
        overrides |= one.resized(new, one.elements)
    return listed([*orders]), overrides if level else {}


@dataclass(frozen=True)
class _Edge:
    """An end of the unscaled region of an axis: at `position`, on the `side` −1 or +1, in the row `inner`."""

    side: int
    position: float
    inner: Piece
    beyond: list[Piece]
    absorber: int | None

    @property
    def element(self) -> float:
        return (self.inner.upper - self.inner.lower) / self.inner.elements


def _edges(settings: Settings) -> list[_Edge]:
    edges = []
    for _, group in groupby((one for one in pieces(settings) if one.is_floor), lambda one: one.group):
        rows = list(group)
        finite, coordinate = [one for one in rows if one.is_finite], coordinate_of(rows[0].axis)
        limits = settings.registry.get("coordinate", coordinate)
        absorbers = [(n, row) for n, row in enumerate(settings.rows(Absorption), 1) if row.axis == rows[0].axis]
        for side, limit in ((-1, limits.lower), (1, limits.upper)):
            if not finite or limits.periodic or math.isfinite(limit):
                continue
            position, number = finite[-1].upper if side > 0 else finite[0].lower, None
            for number_, row in absorbers:
                radius = row.upper if side > 0 else -row.upper if row.lower is None else row.lower
                if side * (radius - position) < 1e-9:
                    position, number = radius, number_
            inside = position - side * 1e-7
            if inner := next((one for one in finite if one.lower < inside < one.upper), None):
                beyond = [one for one in rows if side * (one.number - inner.number) > 0]
                edges.append(_Edge(side, position, inner, beyond, number))
    return edges


def box(settings: Settings) -> Refinement | None:
    operators = " ".join(text for key, text in settings.as_text().items() if key.startswith("Operator:hamiltonian"))
    note = ""
    if re.search(r"\btrunc\[", operators) or settings.gives("Operator", "truncate"):
        note = (
            "The potential is cut off. That counts as part of the model, and no error bar includes it. To test it, "
            "make the radius a macro and give that to 'trecx converge --refine'."
        )
    return Refinement(_box, BOX_REMAINDER, note) if _edges(settings) else None


def _added_elements(edge: _Edge, level: int, size: float) -> int:
    added = 0
    for _ in range(abs(level)):
        present = size / edge.element + added
        added += math.ceil((BOX_FACTOR - 1) * present - 1e-6) if level > 0 else -max(1, round(present / 4))
    return added


def _box(settings: Settings, level: int) -> Change:
    edges, moved, overrides, positions = _edges(settings), dict[int, Piece](), {}, []
    surface = settings.get(Surface).points
    for edge in edges:
        opposite = (one.position for one in edges if one.inner.group == edge.inner.group and one.side != edge.side)
        size = next((abs(edge.position - other) / 2 for other in opposite), abs(edge.position))
        added = _added_elements(edge, level, size)
        shift, inner = edge.side * added * edge.element, moved.get(edge.inner.number, edge.inner)
        moved[inner.number] = _extended(inner, edge.side, added)
        for one in edge.beyond:
            moved[one.number] = replace(one, lower=one.lower + shift, upper=one.upper + shift)
        positions.append(edge.position + shift)
        if moved[inner.number].elements < 1 or size + added * edge.element < 1e-7:
            return None
        if edge.absorber and (edge.side > 0 or settings.rows(Absorption)[edge.absorber - 1].lower is not None):
            overrides[f"Absorption:{'upper' if edge.side > 0 else 'lower'}[{edge.absorber}]"] = f"{positions[-1]:.13g}"
        elif edge.absorber and not any(_mirrors(edge, other) for other in edges):
            overrides[f"Absorption:lower[{edge.absorber}]"] = f"{positions[-1]:.13g}"
        if surface and edge.side > 0 and surface > edge.inner.lower:
            overrides["Surface:points"] = f"{surface + shift:.13g}"
    for one in moved.values():
        overrides |= one.resized(one.order, one.elements) | _ends(one)
    return listed([abs(position) for position in positions]), overrides if level else {}


def _extended(piece: Piece, side: int, added: int) -> Piece:
    length = added * (piece.upper - piece.lower) / max(piece.elements, 1)
    lower, upper = (piece.lower, piece.upper + length) if side > 0 else (piece.lower - length, piece.upper)
    return replace(piece, lower=lower, upper=upper, elements=piece.elements + added)


def _mirrors(edge: _Edge, other: _Edge) -> bool:
    """Then the default, lower = −upper, stays right."""
    is_opposite = other.absorber == edge.absorber and other.side != edge.side
    return is_opposite and math.isclose(other.element, edge.element, rel_tol=1e-12)


def _ends(piece: Piece) -> dict[str, str]:
    ends = {"lower end": (piece.lower, piece.row.lower_end), "upper end": (piece.upper, piece.row.upper_end)}
    return {piece.key(name): f"{new:.13g}" for name, (new, old) in ends.items() if math.isfinite(new) and new != old}


def _tails(settings: Settings) -> list[Piece]:
    return [one for one in pieces(settings) if one.is_floor and not one.is_finite]


def _layers(settings: Settings) -> list[_Edge]:
    """The edges whose absorber ends at a wall."""
    return [edge for edge in _edges(settings) if edge.absorber and all(one.is_finite for one in edge.beyond)]


def absorber(settings: Settings) -> Refinement | None:
    return Refinement(_absorber) if _tails(settings) or _layers(settings) else None


def _absorber(settings: Settings, level: int) -> Change:
    overrides, sizes, moved = dict[str, str](), list[float](), dict[int, Piece]()
    for one in _tails(settings):
        sizes.append(count := grown(one.order, level, 1.4, 4))
        overrides |= one.resized(count, 1) | stable_step(settings, (count / one.order) ** 2)
        if level < 0 and count < LOWEST_ORDER:
            return None
    for edge in _layers(settings):
        last = [edge.inner, *edge.beyond[:: edge.side]][-1]
        last = moved.get(last.number, last)
        element, wall = (last.upper - last.lower) / last.elements, last.upper if edge.side > 0 else last.lower
        count = max(1, round(abs(wall - edge.position) / element))
        added = grown(count, level, 1.5, 1) - count
        if count + added < 1 or last.elements + added < 1:
            return None
        last = moved[last.number] = _extended(last, edge.side, added)
        overrides |= last.resized(last.order, last.elements) | _ends(last)
        sizes.append(abs(wall - edge.position) + added * element)
    return listed(sizes), overrides if level else {}
