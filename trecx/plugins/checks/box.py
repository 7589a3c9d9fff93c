"""The outermost part of the box, and whether the wave hits a wall there."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trecx.core import ComplexArray, Problem, RealArray, Report

RIM_SHARE = 0.15
NOTICEABLE_AT_WALL = 1e-5


@dataclass(frozen=True)
class Rim:
    """The outermost part of an axis's unscaled region, at the `ends` that are not an origin."""

    axis: str
    ends: tuple[float, ...]
    width: float
    absorbs: bool

    def weight(self, z: ComplexArray) -> RealArray:
        """1 in the rim, and 0 elsewhere."""
        return np.asarray(1.0 * (np.abs(z.real[..., None] - np.array(self.ends)).min(-1) < self.width))


def rims_of(problem: Problem) -> dict[str, Rim]:
    """The rim of each axis whose unscaled region has an outer end."""
    rims = {}
    for axis in problem.sector.axes:
        if not axis.coordinate.floor or axis.coordinate.periodic:
            continue
        first, *_, last = axis.boundaries
        lower, upper = axis.contour.unscaled if axis.contour else (first, last)
        lower, upper = max(lower, first), min(upper, last)
        if math.isfinite(upper - lower):
            limits = (axis.coordinate.lower, axis.coordinate.upper)
            if ends := tuple(end for end in (lower, upper) if end not in limits):
                rims[axis.name] = Rim(axis.name, ends, RIM_SHARE * (upper - lower) / len(ends), bool(axis.contour))
    return rims


def check_reflection(report: Report, at_rims: Sequence[tuple[Rim, RealArray]]) -> None:
    """Warns if probability reaches an end that has no absorber."""
    for rim, probability in at_rims:
        # A state that touches the wall from the start is meant to be confined by it.
        if not rim.absorbs and probability.max() > max(NOTICEABLE_AT_WALL, 1e3 * probability[0]):
            report.warn(
                "reflection",
                f"Up to {probability.max():.2g} of the probability came near the end of {rim.axis}, which has no "
                "absorber and reflects it. Add an Absorption, or make the axis longer.",
            )
