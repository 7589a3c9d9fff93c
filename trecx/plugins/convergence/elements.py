"""The order of the finite elements."""

from __future__ import annotations

import numpy as np

from trecx.core import Settings
from trecx.plugins.checks.api import Estimate, Outcome, Reported
from trecx.plugins.convergence.response import Response
from trecx.plugins.convergence.rows import LOWEST_ORDER, Change, Piece, grown, listed, pieces, stable_step
from trecx.runs import Refinement


def _finite(settings: Settings) -> list[Piece]:
    return [one for one in pieces(settings) if one.is_floor and one.is_finite]


def order(settings: Settings) -> Refinement | None:
    """The functions per element, on all finite elements at once."""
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


def error(outcome: Outcome, quantity: Reported) -> Estimate | None:
    """How far the emission at each energy, and the initial level, are from those at an order two levels higher."""
    settings = outcome.problem.settings
    if not _finite(settings) or not (finer := _order(settings, 2)):
        return None
    if not quantity.is_emission or not (deviation := outcome.shared(Response).deviation(finer[1], quantity)):
        return Estimate()
    errors = np.abs([deviation.rate, deviation.wave if quantity.place else deviation.rate]).max(0)
    return Estimate(
        errors + deviation.shift * np.asarray(quantity.sensitivity),
        f"the order of the elements on {outcome.problem.sector.floor_axes[0]} is too low",
        f"Raise it to {finer[0]}, with the same elements.",
    )
