"""The part of a state that `cutEnergy` removed.

In mixed gauge the wave function has a kink at Rg, which is made of the highest states. Without them the propagation
is still good, but the derivative near Rg is not. They follow the rest without delay: QΨ = −Q (H₀ − E)⁻¹ Q H Ψ.
"""

from __future__ import annotations

import scipy.sparse as sp
from scipy.sparse.linalg import splu

from trecx.core import ComplexArray, Equation

# Any energy far below the cut will do. This one is typical of photoelectrons, and is no eigenvalue.
_ENERGY = 0.5 + 0.1j


class CutStates:
    def __init__(self, equation: Equation) -> None:
        self._equation, linear = equation, equation.hamiltonian.parts()[0].only(linear=True)
        self._solve = splu((linear.matrix() - _ENERGY * sp.eye_array(equation.size)).tocsc()).solve

    def __call__(self, time: float, state: ComplexArray) -> ComplexArray:
        return -self._above_cut(self._solve(self._above_cut(self._equation.operator(state, time))))

    def _above_cut(self, vector: ComplexArray) -> ComplexArray:
        kept = self._equation.vector()
        kept[:] = vector
        assert self._equation.projector
        self._equation.projector(kept)
        return vector - kept
