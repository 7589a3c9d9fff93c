"""Watches the channels that the field would couple to removed ones. They fill up if the field turns the other way."""

from __future__ import annotations

from itertools import product

import numpy as np

from trecx.core import Array, ComplexArray, Evolution, OutputHook, RealArray, Series, coordinate_of
from trecx.runs import RunDirectory

NOTICEABLE_SHARE = 0.02


def edge_guard(evolution: Evolution) -> OutputHook | None:
    settings, sector = evolution.problem.settings, evolution.problem.sector
    if not any(text.startswith("L-M") for key, text in settings.as_text().items() if "Constraint:kind" in key):
        return None
    edge = np.zeros(len(sector.channels), bool)
    for eta in sector.channel_axes:
        if coordinate_of(eta) == "Eta" and (phi := eta.replace("Eta", "Phi")) in sector.channel_axes:
            pairs = list(zip(sector.labels(eta).tolist(), sector.labels(phi).tolist(), strict=True))
            listed = product(range(sector.labels(eta).max() + 1), sector.bases(phi)[0][0].labels)
            removed = set(listed) - set(pairs)
            edge |= [(l + 1, m - 1) in removed or (l + 1, m + 1) in removed for l, m in pairs]
    return _EdgeGuard(evolution, edge) if edge.any() else None


class _EdgeGuard(OutputHook):
    name = "constraint_edge"
    unit = "1"
    spacing = np.inf

    def __init__(self, evolution: Evolution, edge: Array) -> None:
        self._on_axes, self._edge, self._initial = evolution.problem.discretization.on_axes, edge, evolution.initial

    def measure(self, time: float, state: ComplexArray) -> RealArray:
        return np.asarray((np.abs(self._on_axes(state).array[..., self._edge]) ** 2).sum())

    def finish(self, directory: RunDirectory, series: Series, state: ComplexArray) -> None:
        depletion = 1 - abs(np.vdot(self._initial, state) / np.vdot(self._initial, self._initial)) ** 2
        if (peak := series.all().max()) > NOTICEABLE_SHARE * max(depletion, 1e-10):
            directory.report.warn(
                "constraint edge",
                f"A probability of {peak:.2g} reached the edge of the constraint L-M, against {depletion:.2g} that "
                "left the initial state. The constraint suits expIm and a field that turns clockwise about z, from y "
                "to x. Reverse the field, or raise the limits.",
            )
