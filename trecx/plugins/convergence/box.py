"""The size of the box, which is the unscaled region of the axes."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from trecx.core import Settings, coordinate_of
from trecx.plugins.convergence.rows import Change, Piece, listed, pieces
from trecx.runs import Refinement

# A Coulomb tail leaves an error of 1/R. Growing R by half removes a third of it, and so leaves twice the change.
BOX_FACTOR, BOX_REMAINDER = 1.5, 2.0


@dataclass(frozen=True)
class Edge:
    """An end of the unscaled region of an axis: at `position`, on the `side` −1 or +1, in the row `inner`."""

    side: int
    position: float
    inner: Piece
    beyond: list[Piece]
    absorbs: bool

    @property
    def element(self) -> float:
        """The length of the last element inside."""
        return (self.inner.upper - self.inner.lower) / self.inner.elements


class BoxFollower:
    """An input that is tied to the size of the box. Plugins of the kind "box follower" are subclasses."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def limit(self, axis: str, side: int) -> float | None:
        """Where an absorber ends the box on this side of the axis."""
        return None

    def moved(self, shifts: Sequence[tuple[Edge, float]]) -> dict[str, str]:
        """The overrides that follow when each edge moves by its shift."""
        return {}

    def cuts_potential(self) -> bool:
        """Whether the potential ends at a radius that does not grow with the box."""
        return False


def _followers(settings: Settings) -> list[BoxFollower]:
    return [make(settings) for make in settings.registry.all("box follower").values()]


def edges(settings: Settings) -> list[Edge]:
    """The ends of the box that can move."""
    found, followers = [], _followers(settings)
    for _, group in groupby((one for one in pieces(settings) if one.is_floor), lambda one: one.group):
        rows = list(group)
        finite, coordinate = [one for one in rows if one.is_finite], coordinate_of(rows[0].axis)
        limits = settings.registry.get("coordinate", coordinate)
        for side, limit in ((-1, limits.lower), (1, limits.upper)):
            if not finite or limits.periodic or math.isfinite(limit):
                continue
            position, absorbs = finite[-1].upper if side > 0 else finite[0].lower, False
            for radius in (follower.limit(rows[0].axis, side) for follower in followers):
                if radius is not None and side * (radius - position) < 1e-9:
                    position, absorbs = radius, True
            inside = position - side * 1e-7
            if inner := next((one for one in finite if one.lower < inside < one.upper), None):
                beyond = [one for one in rows if side * (one.number - inner.number) > 0]
                found.append(Edge(side, position, inner, beyond, absorbs))
    return found


def refinement(settings: Settings) -> Refinement | None:
    """The box, if it has an edge."""
    operators = " ".join(text for key, text in settings.as_text().items() if key.startswith("Operator:hamiltonian"))
    note = ""
    if re.search(r"\btrunc\[", operators) or any(one.cuts_potential() for one in _followers(settings)):
        note = (
            "The potential is cut off. That counts as part of the model, and no error bar includes it. To test it, "
            "make the radius a macro and give that to 'trecx converge --refine'."
        )
    return Refinement(_box, BOX_REMAINDER, note, ("potential tail",)) if edges(settings) else None


def _added_elements(edge: Edge, level: int, size: float) -> int:
    added = 0
    for _ in range(abs(level)):
        present = size / edge.element + added
        added += math.ceil((BOX_FACTOR - 1) * present - 1e-6) if level > 0 else -max(1, round(present / 4))
    return added


def _box(settings: Settings, level: int) -> Change:
    ends, moved, shifts = edges(settings), dict[int, Piece](), []
    for edge in ends:
        opposite = (one.position for one in ends if one.inner.group == edge.inner.group and one.side != edge.side)
        size = next((abs(edge.position - other) / 2 for other in opposite), abs(edge.position))
        added = _added_elements(edge, level, size)
        shift, inner = edge.side * added * edge.element, moved.get(edge.inner.number, edge.inner)
        moved[inner.number] = inner.extended(edge.side, added)
        for one in edge.beyond:
            moved[one.number] = replace(one, lower=one.lower + shift, upper=one.upper + shift)
        shifts.append((edge, shift))
        if moved[inner.number].elements < 1 or size + added * edge.element < 1e-7:
            return None
    overrides = {key: text for one in _followers(settings) for key, text in one.moved(shifts).items()}
    for one in moved.values():
        overrides |= one.overrides()
    return listed([abs(edge.position + shift) for edge, shift in shifts]), overrides if level else {}
