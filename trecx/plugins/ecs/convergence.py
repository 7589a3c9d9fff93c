"""The absorber in a convergence study: it moves with the box, and grows on its own."""

from __future__ import annotations

import math
from collections.abc import Sequence

from trecx.core import Settings
from trecx.plugins.convergence.api import (
    LOWEST_ORDER,
    BoxFollower,
    Change,
    Edge,
    Piece,
    edges,
    grown,
    listed,
    pieces,
    stable_step,
)
from trecx.plugins.ecs import Absorption
from trecx.runs import Refinement


class ScalingRadius(BoxFollower):
    """The box ends where the scaling begins."""

    def _row(self, axis: str) -> tuple[int, Absorption] | None:
        return next(((n, row) for n, row in enumerate(self.settings.rows(Absorption), 1) if row.axis == axis), None)

    def limit(self, axis: str, side: int) -> float | None:
        if (found := self._row(axis)) is None:
            return None
        row = found[1]
        return row.upper if side > 0 else -row.upper if row.lower is None else row.lower

    def moved(self, shifts: Sequence[tuple[Edge, float]]) -> dict[str, str]:
        overrides = {}
        for edge, shift in shifts:
            if edge.absorbs and (found := self._row(edge.inner.axis)):
                number, row = found
                if edge.side > 0 or row.lower is not None or not any(_mirrors(edge, other) for other, _ in shifts):
                    name = "upper" if edge.side > 0 else "lower"
                    overrides[f"Absorption:{name}[{number}]"] = f"{edge.position + shift:.13g}"
        return overrides


def _mirrors(edge: Edge, other: Edge) -> bool:
    """Then the default, lower = −upper, stays right."""
    is_opposite = other.absorbs and other.inner.axis == edge.inner.axis and other.side != edge.side
    return is_opposite and math.isclose(other.element, edge.element, rel_tol=1e-12)


def _tails(settings: Settings) -> list[Piece]:
    return [one for one in pieces(settings) if one.is_floor and not one.is_finite]


def _layers(settings: Settings) -> list[Edge]:
    """The edges whose absorber ends at a wall."""
    return [edge for edge in edges(settings) if edge.absorbs and all(one.is_finite for one in edge.beyond)]


def absorber(settings: Settings) -> Refinement | None:
    """What lies beyond the box: infinite elements, or a scaled layer that ends at a wall."""
    return Refinement(_absorber, cures=("Rydberg states",)) if _tails(settings) or _layers(settings) else None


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
        last = moved[last.number] = last.extended(edge.side, added)
        overrides |= last.overrides()
        sizes.append(abs(wall - edge.position) + added * element)
    return listed(sizes), overrides if level else {}
