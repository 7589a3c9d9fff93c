"""du/dt = −i (E + k²/2 + W(t)) u + s(t): the ion's states E under the field W, fed by a source, for many k at once.

The diagonal is integrated exactly, so the step depends on the physics alone.
"""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray, RealArray
from trecx.plugins.double_emission.ion import CoupledStates
from trecx.plugins.two_particle.api import WORK_ARRAYS, ExponentialRule


class DrivenIon:
    """States have the shape (ion's states, directions, momenta)."""

    def __init__(self, coupled: CoupledStates, k: RealArray, step: float) -> None:
        self._couplings = coupled.couplings
        self._rule = ExponentialRule(coupled.energies[:, None, None] + k**2 / 2, step)

    def step(self, u: ComplexArray, sources: list[ComplexArray], factors: ComplexArray) -> ComplexArray:
        """Sources and the field's time factors are given at the beginning, the middle and the end."""
        if not factors.any():
            return self._rule.combined(u, sources[0], 2 * sources[1], sources[2])
        before, *work = np.empty((1 + WORK_ARRAYS, *u.shape), complex)

        def slope(at: int, stage: ComplexArray, out: ComplexArray) -> None:
            self._slope(stage, sources[at], factors[at], out)

        slope(0, u, before)
        return self._rule.step(u, before, slope, work).copy()

    def _slope(self, u: ComplexArray, source: ComplexArray, factors: ComplexArray, slope: ComplexArray) -> None:
        slope[:] = source
        flat, out = u.reshape(len(u), -1), slope.reshape(len(u), -1)
        for rows, columns, matrices in self._couplings:
            out[rows] += (-1j * factors @ matrices.reshape(len(factors), -1)).reshape(matrices.shape[1:]) @ flat[
                columns
            ]
