"""|g⟩⟨g| with the normalised g(r) = √(β/2π) exp(−βr)/r, of Y. Yamaguchi, Phys. Rev. 95, 1628 (1954)."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from trecx.core import ComplexArray, InputError, OperatorFloor, OperatorRequest, Sparse

REACH = 18  # times 1/β, beyond which g counts as zero


def build(request: OperatorRequest) -> list[OperatorFloor]:
    """Called for [[Yamaguchi:β]] in an operator string."""
    problem, sector = request.products.problem, request.products.sector
    if sorted(sector.names) != ["Eta", "Phi", "Rn"] or request.factors:
        raise InputError("[[Yamaguchi]] needs the axes Phi, Eta and Rn, and stands for all three")
    if not (beta := problem.settings.number(request.argument or "1")) > 0:
        raise InputError("[[Yamaguchi:β]] needs a positive β")
    g, (bases, basis_of) = np.zeros(problem.size, complex), sector.bases("Rn")
    for channel in np.flatnonzero(sector.labels("Eta") == 0):
        basis = bases[basis_of[channel]]
        if beta * min(basis.unscaled[1], basis.boundaries[-1]) < REACH:
            raise InputError(f"[[Yamaguchi]] reaches to r = {REACH / beta:g}, beyond the box; enlarge that, or β")
        r, weights = basis.quadrature()
        inside = beta * r < REACH
        radial = np.sqrt(2 * beta) * np.exp(-beta * r[inside])  # the radial functions stand for r·R(r)
        sector.view(g)[sector.padding(basis) :, channel] = (weights[inside] * radial) @ basis.values(r[inside]).conj()
    return [Separable(g)]


class Separable(OperatorFloor):
    """|g⟩⟨g|, from the coefficients of g."""

    def __init__(self, g: ComplexArray) -> None:
        self._size, self._slots, self._g = len(g), np.flatnonzero(g), g[g != 0]

    def apply(self, weight: complex, x: ComplexArray, out: ComplexArray) -> None:
        """This alone would do for every stepper, and for threads and ranks."""
        out[self._slots] += weight * np.vdot(self._g, x[self._slots]) * self._g

    def as_low_rank(self) -> tuple[Sparse, Sparse]:
        """With this there are eigenvalues, IMEX treats it implicitly, and ranks exchange the single number ⟨g|Ψ⟩."""
        ket = sp.csr_array((self._g, (self._slots, 0 * self._slots)), (self._size, 1))
        return ket, sp.csr_array(ket.conj().T)
