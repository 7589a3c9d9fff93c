"""How strong the time factors of an operator are during a segment, which bounds its steps."""

from __future__ import annotations

import math

import numpy as np

from trecx.core import Equation, RealArray

_PER_PERIOD, _FEWEST, _AT_ONCE = 128, 8, 1024  # samples


class SampledDrive:
    """Samples on a fixed grid serve many segments. Evaluating a pulse for each would slow a small run."""

    def __init__(self, equation: Equation) -> None:
        self._operator, self._activities = equation.operator, equation.problem.activities
        frequency = max((activity.frequency for activity in self._activities), default=0.0)
        self._density = _PER_PERIOD * frequency / (2 * math.pi)
        self._block: tuple[float, RealArray] = math.nan, np.zeros(0)

    def largest(self, times: RealArray) -> float:
        """At these increasing times, or else on the grid around them."""
        first, last = math.floor(times[0] * self._density), math.ceil(times[-1] * self._density)
        if not _FEWEST <= last - first < _AT_ONCE:
            return float(self._sizes(times).max(initial=0))
        begin = first - first % _AT_ONCE
        if self._block[0] != begin:
            self._block = begin, self._sizes((begin + np.arange(2 * _AT_ONCE)) / self._density)
        return float(self._block[1][first - begin : last + 1 - begin].max())

    def peak(self) -> float:
        """About the largest at any time at which a drive is on."""
        spans = [(one.begin, one.end) for one in self._activities if math.isfinite(one.end - one.begin)]
        return max((self._sizes(np.linspace(*span, _AT_ONCE - 1)).max() for span in spans), default=0.0)

    def _sizes(self, times: RealArray) -> RealArray:
        return np.asarray(np.abs(self._operator.weights(times)[:, 1:]).max(1, initial=0))
