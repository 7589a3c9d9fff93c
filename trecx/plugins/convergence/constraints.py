"""Loosens the constraints that say how, and names those that do not."""

from __future__ import annotations

from collections.abc import Sequence

from trecx.core import BasisConstraint, Settings, located, split_name
from trecx.plugins.convergence.rows import Change, grown
from trecx.runs import Refinement


def refinement(settings: Settings) -> Refinement | str | None:
    """All rows of BasisConstraint at once. One whose plugin registers a refinement is left to that."""
    rows, registry = settings.rows(BasisConstraint), settings.registry
    refining = {entry.plugin for entry in registry.entries("refinement")}
    covered = {entry.name for entry in registry.entries("constraint") if entry.plugin in refining}
    fixed = [row.kind for row in rows if _loosened(settings, row, 0) is None]
    note = ""
    if uncovered := [kind for kind in fixed if split_name(kind)[0] not in covered]:
        note = (
            f"The constraint {' and '.join(uncovered)} has no limits to refine, so it is not covered by any error "
            "bar. That does no harm if it states an exact symmetry. Otherwise compare with a run without it."
        )
    return Refinement(_change, note=note) if len(fixed) < len(rows) else note or None


def _loosened(settings: Settings, row: BasisConstraint, level: int) -> str | None:
    with located(row.where()):
        kind, argument, _ = split_name(row.kind)
        axes = tuple(row.axes.split(".")) if row.axes else ()
        refined = settings.registry.get("constraint", kind)(argument, axes, settings).refined(level)
    return None if refined is None else f"{kind}[{refined}]"


def _change(settings: Settings, level: int) -> Change:
    overrides = {}
    for number, row in enumerate(settings.rows(BasisConstraint), 1):
        if _loosened(settings, row, 0) is not None:
            if (kind := _loosened(settings, row, level)) is None:
                return None
            overrides[f"BasisConstraint:kind[{number}]"] = kind
    return ", ".join(overrides.values()), overrides if level else {}


def grown_limits(limits: Sequence[float], level: int) -> str | None:
    """The argument "a;b" with each limit 30 % higher per level, a by at least 1 and b by 2; None below zero."""
    found = [grown(int(limit), level, 1.3, least) for least, limit in enumerate(limits, 1)]
    return ";".join(map(str, found)) if min(found) >= 0 else None
