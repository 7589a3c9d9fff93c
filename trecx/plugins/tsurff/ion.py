"""The ion that an electron leaves behind, where the field couples the channels at all distances.

Outside the surface the Hamiltonian is then the electron's plus H_ion(t) = E_c + Σ f(t) M, with matrices M on the
channels. The flux is counted into the solutions of i dU/dt = H_ion U that end in one channel each.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from trecx.core import ComplexArray, Equation, Evolution, IntArray, OperatorTree, RealArray
from trecx.plugins.tsurff.channels import channel_numbers, space_axes
from trecx.plugins.tsurff.volkov import matrix_on, refuse_complex


class DrivenIon:
    """`matrices` (parts of the operator, channels, channels) have no trace, which would only be a phase."""

    def __init__(self, evolution: Evolution, outside: IntArray) -> None:
        self._evolution, sector, operator = evolution, evolution.problem.sector, evolution.equation.hamiltonian
        self._numbers, count = channel_numbers(sector), channel_numbers(sector).max() + 1
        self.matrices = np.zeros((len(operator.factors), count, count), complex)
        if count == 1:
            return
        labels = [sector.labels(axis) for axis in space_axes(sector) if axis in sector.channel_axes]
        self._waves = np.unique([0 * self._numbers, *labels], axis=1, return_inverse=True)[1]
        point, column = np.divmod(outside, sector.shape[-1])
        place, channel = point * sector.shape[-1] + self._waves[column], self._numbers[column]
        for matrix, part in zip(self.matrices[1:], operator.parts()[1:], strict=True):
            entries = sp.coo_array(matrix_on(part.only(linear=True), outside))
            stays = place[entries.row] == place[entries.col]
            np.add.at(matrix, (channel[entries.row[stays]], channel[entries.col[stays]]), entries.data[stays])
            matrix /= np.bincount(channel)[:, None]
            matrix -= np.trace(matrix) / count * np.eye(count)
            matrix[np.abs(matrix) < 1e-10 * np.abs(entries.data).max(initial=0)] = 0
        adjoint = self.matrices.swapaxes(1, 2)
        hermitian = np.stack([self.matrices + adjoint, 1j * (self.matrices - adjoint)], 1)
        if self.matrices.any():
            refuse_complex(evolution, hermitian.reshape(len(hermitian), -1))

    def electron_alone(self) -> Evolution:
        """The propagation without the ion's terms, to read the electron's gauge from."""
        old, problem = self._evolution.equation, self._evolution.problem
        if not self.matrices.any():
            return self._evolution
        is_same, products = self._waves[:, None] == self._waves, problem.discretization.products()
        terms = [
            (factor, -1.0, floor)
            for factor, matrix in zip(old.hamiltonian.factors, self.matrices, strict=True)
            for floor in products.floors({}, sp.csr_array(matrix[self._numbers][:, self._numbers] * is_same))
        ]
        rest = old.hamiltonian + OperatorTree.from_terms(old.size, terms)
        return replace(
            self._evolution, equation=Equation(problem, rest, old.energy, old.origin, old.projector, old.sources)
        )

    def bra(self, times: RealArray, thresholds: RealArray, channel: int) -> ComplexArray:
        """That of the solution which ends in this channel, by the Magnus formula of order 4 between the `times`."""
        final = np.arange(len(thresholds)) == channel
        steps, operator = np.diff(times), self._evolution.equation.hamiltonian
        early, late = (
            steps[:, None, None] * (np.diag(thresholds) + np.tensordot(operator.weights(nodes), self.matrices, 1))
            for nodes in times[:-1] + np.outer(0.5 + np.array([-1, 1]) / np.sqrt(12), steps)
        )
        angles, vectors = np.linalg.eigh((early + late) / 2 - 1j * np.sqrt(3) / 12 * (late @ early - early @ late))
        bras = [final * np.exp(1j * thresholds[channel] * times[-1])]
        for step in (vectors * np.exp(-1j * angles)[:, None] @ vectors.conj().swapaxes(1, 2))[::-1]:
            bras.append(bras[-1] @ step)
        return np.array(bras[::-1])
