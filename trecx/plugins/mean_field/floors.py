"""The operators that are built from the state they act on."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, ComplexArray, InputError, OperatorFloor, RealArray, Sparse
from trecx.plugins.mean_field.grid import Grid
from trecx.plugins.mean_field.pair_potential import PairPotential

MAX_DENSE = 3_000
_NOISE = 1e-10  # what is left of a broken symmetry after convergence must not couple the blocks


class MeanField(OperatorFloor):
    """`mixing` ⊗ (an operator in space), where `mixing` is the matrix on the Vec components."""

    linear = False

    def __init__(self, grid: Grid, mixing: ComplexArray) -> None:
        self.grid, self.mixing = grid, mixing
        self._is_identity = np.array_equal(mixing, np.eye(len(mixing)))

    @abstractmethod
    def _acting(self, state: ComplexArray, on: ComplexArray) -> ComplexArray:
        """The field of the amplitudes `state`, applied to the amplitudes `on`."""

    @abstractmethod
    def _entries(self, state: ComplexArray) -> Sparse:
        """That field as a matrix on (unscaled nodes, channels of one component)."""

    def apply(self, weight: complex, x: ComplexArray, out: ComplexArray) -> None:
        grid = self.grid
        amplitudes = grid.amplitudes(x)
        result = grid.coefficients(self._acting(amplitudes, amplitudes))
        out.reshape(grid.shape)[grid.inside] += weight * (result if self._is_identity else self.mixing @ result)

    def matrix(self) -> Sparse:
        raise InputError("this calculation needs a linear operator, but a mean field depends on the state")

    def as_mean_field(self) -> Callable[[ComplexArray], Sparse]:
        return self._frozen

    def _frozen(self, x: ComplexArray) -> Sparse:
        """The matrix in the field of the state x."""
        grid, entries = self.grid, self._entries(self.grid.amplitudes(x)).tocoo()
        slots = np.arange(len(x)).reshape(grid.shape)[grid.inside].transpose(1, 0, 2).reshape(grid.components, -1)
        kept = np.abs(entries.data) > _NOISE * np.abs(entries.data).max(initial=0) * (entries.row != entries.col)
        bras, kets = self.mixing.nonzero()
        where = (slots[bras][:, entries.row[kept]].ravel(), slots[kets][:, entries.col[kept]].ravel())
        return sp.csr_array((np.outer(self.mixing[bras, kets], entries.data[kept]).ravel(), where), (len(x), len(x)))


class Local(MeanField):
    """A potential that is a linear function of the probabilities on the points, summed over some `components`."""

    def __init__(
        self, grid: Grid, mixing: ComplexArray, potential: Callable[[RealArray], Array], components: slice = slice(None)
    ) -> None:
        super().__init__(grid, mixing)
        self._of_charges, self._components = potential, components

    def _potential(self, state: ComplexArray) -> RealArray:
        chosen = state[:, self._components]
        return self._of_charges((chosen.real**2 + chosen.imag**2).sum(1, keepdims=True)).real

    def _acting(self, state: ComplexArray, on: ComplexArray) -> ComplexArray:
        return self._potential(state) * on

    def _entries(self, state: ComplexArray) -> Sparse:
        blocks = self.grid.coefficients(self._potential(state) * self.grid.harmonics).transpose(0, 2, 1)
        return sp.bsr_array((blocks, np.arange(len(blocks)), np.arange(len(blocks) + 1)))


class Exchange(MeanField):
    """(K f)(r) = Σ_k Ψ_k(r) ∫ w(r, r′) Ψ_k*(r′) f(r′) dr′. For doubly occupied orbitals `electrons` counts them."""

    def __init__(self, grid: Grid, mixing: ComplexArray, pair: PairPotential, electrons: int | None = None) -> None:
        super().__init__(grid, mixing)
        self._pair, self.electrons = pair, electrons

    def _acting(self, state: ComplexArray, on: ComplexArray) -> ComplexArray:
        charges = state.conj()[:, :, None] * on[:, None]
        potentials = self._pair(charges.reshape(len(state), -1, state.shape[-1])).reshape(charges.shape)
        return np.einsum("rka,rkna->rna", state, potentials)

    def _entries(self, state: ComplexArray) -> Sparse:
        nodes, harmonics, columns = len(state), self.grid.harmonics, []
        if (size := nodes * len(harmonics)) > MAX_DENSE:
            raise InputError(
                f"eigenvectors under exchange are limited to {MAX_DENSE} coefficients, but there are {size}"
            )
        for node in range(nodes):
            unit = np.zeros((nodes, *harmonics.shape), complex)
            unit[node] = harmonics
            columns.append(self.grid.coefficients(self._acting(state, unit)).transpose(0, 2, 1).reshape(size, -1))
        return sp.coo_array(np.hstack(columns))
