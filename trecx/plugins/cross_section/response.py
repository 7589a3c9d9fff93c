"""The state that one photon makes of ψ₀: x = (H − E₀ − ω)⁻¹ D ψ₀, which complex scaling makes outgoing.

    σ = (4πω/c) Im ⟨ψ₀|D|x⟩

This needs only an eigensolver's resolvent and the dipole D, and so holds for any number of particles.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from scipy.constants import fine_structure

from trecx.core import ComplexArray, Problem, RealArray, Sparse
from trecx.plugins.cross_section import CrossSection
from trecx.plugins.gauges.api import Direction
from trecx.plugins.propagation.api import InitialState


class Response:
    """For light along one direction. In velocity form, ∇/ω takes the place of D."""

    def __init__(self, problem: Problem, initial: InitialState, energy: float, direction: Direction) -> None:
        assert initial.dual is not None
        self._problem, self._energy = problem, energy
        self._is_velocity = problem.settings.get(CrossSection).form == "velocity"
        dipole = problem.operator(direction.gradient if self._is_velocity else direction.position).matrix()
        sign = -1 if self._is_velocity else 1  # ⟨f|∇|0⟩ = −ω ⟨f|r|0⟩, and ⟨0|∇|f⟩ = +ω ⟨0|r|f⟩
        self.source = sign * without_overlap(problem, dipole @ initial.vector)
        self._bra = without_overlap(problem, initial.dual.conj()).conj() @ dipole

    def __call__(self, omega: RealArray, probes: Sparse | None = None) -> tuple[RealArray, ComplexArray]:
        """σ, and `probes` @ x of shape (photon energies, probes)."""
        bras = sp.vstack([sp.csr_array(self._bra[None]), *([] if probes is None else [probes])], format="csr")
        solver = self._problem.eigensolver(self._problem.hamiltonian())
        scale = 1 / omega if self._is_velocity else np.ones(len(omega))
        values = solver.resolvent(bras, self._energy + omega, self.source) * scale[:, None]
        return 4 * np.pi * fine_structure * omega * scale * values[:, 0].imag, values[:, 1:]


def without_overlap(problem: Problem, vector: ComplexArray) -> ComplexArray:
    """S⁻¹ vector."""
    result = np.array(vector, complex)
    if problem.discretization.overlap:
        problem.discretization.overlap.solve(result)
    return result
