"""Eigenvalues and the resolvent by iteration, since the exchange term has no sparse matrix."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from trecx.core import (
    Array,
    ComplexArray,
    Eigenpairs,
    Eigensolver,
    InputError,
    OperatorTree,
    RealArray,
    Sparse,
    aligned,
)
from trecx.plugins.ionic_channels.resolvent import TOLERANCE, Apply, Resolvent
from trecx.plugins.two_particle.api import davidson

if TYPE_CHECKING:
    from trecx.plugins.ionic_channels.space import ChannelSpace

MOST_STATES = 200
BELOW_EXCITED = -0.35  # an energy below the Rydberg series of the lowest ion


def check_keeps_out(space: ChannelSpace, operator: OperatorTree) -> None:
    """Refuses an operator that would put the outer electron into the orbitals."""
    probe, image = aligned(space.size, complex), aligned(space.size, complex)
    probe[:] = np.random.default_rng(0).standard_normal(space.size)
    space.complement(probe)
    for weights in np.eye(len(operator.factors), dtype=complex):
        operator.flat.apply(weights, probe, image)
        if np.linalg.norm(space.complement.overlaps(image)) > 1e-6 + 1e-13 * np.linalg.norm(image):
            raise InputError(
                "this operator acts on the outer electron alone where the orbitals are. Ionic channels need "
                "[[IonicChannels]] as the hamiltonian, to which multiples of [[Dipole:Z]] may be added, and "
                f"<1><<MixedGaugeDipole:Rg=R>>+<<BoundDipole>> with R ≥ {space.grid.radius:g} as the interaction"
            )


class IterativeSolver(Eigensolver):
    """For the Hamiltonian of ionic channels, and for operators close to it. `accuracy` is that of the resolvent."""

    accuracy = TOLERANCE

    def __init__(self, space: ChannelSpace, operator: OperatorTree) -> None:
        check_keeps_out(space, operator)
        self._space, self._operator, self.largest_block = space, operator, sys.maxsize  # there are no `blocks`
        self._lowest: list[Eigenpairs] = []
        self._resolvent: Resolvent | None = None
        self._amount = np.complex128(0)

    def _preconditioner(self, energy: complex) -> Apply:
        """Nearby energies share one, unless they are close to a threshold, where the levels are dense."""
        distance = np.abs(energy.real - self._space.ion_energies).min()
        step = 2.0 ** np.ceil(np.log2(max(0.003, distance / 8)))
        solve = self._space.operators.solver.inverse(complex(step * round(energy.real / step), step / 2))

        def precondition(b: ComplexArray) -> ComplexArray:
            out = aligned(len(b), complex)
            solve(np.ascontiguousarray(b, complex), out)
            self._space.complement(out)  # rounding errors would grow into states at E = 0
            return out

        return precondition

    def lowest(self, count: int) -> list[Eigenpairs]:
        if count > len(self._lowest):
            self._lowest = self._pairs(count, BELOW_EXCITED, lambda values: values.real)
        return self._lowest[:count]

    def nearest(self, count: int, target: complex) -> list[Eigenpairs]:
        return self._pairs(count, complex(target), lambda values: np.abs(values - target))

    def _pairs(self, count: int, near: complex, rank: Callable[[ComplexArray], Array]) -> list[Eigenpairs]:
        if count > MOST_STATES:
            raise InputError(f"ionic channels give at most {MOST_STATES} states at a time")
        space, guards = self._space, 0 if count == 1 and near.real <= BELOW_EXCITED else 4 + count // 4
        start = np.random.default_rng(0).standard_normal((count + guards, space.size)) + 0j
        start[:, space.sector.size :] = 0
        for _ in range(6):
            start = np.linalg.qr(np.array([self._preconditioner(near)(x) for x in start]).T)[0].T
        inner = np.zeros((min(count + guards, len(space.inner_energies)), space.size), complex)
        chosen = np.argsort(rank(space.inner_energies.astype(complex)))[: len(inner)]
        inner[np.arange(len(inner)), space.sector.size + chosen] = 1

        def correction(residual: ComplexArray, value: complex) -> ComplexArray:
            return self._preconditioner(value)(residual)

        capacity = 30 + 5 * (count + guards)
        values, vectors = davidson(self._operator, [*inner, *start], correction, rank, count, guards, capacity)
        left = np.linalg.solve(vectors @ vectors.T, vectors)  # the operator is symmetric
        pairs = Eigenpairs(values, np.arange(space.size), vectors.T, left.astype(complex))
        return [pairs.take([number]) for number in np.argsort(values.real, kind="stable")]

    def blocks(self) -> list[Eigenpairs]:
        raise InputError("ionic channels cannot give all states; select the lowest or the nearest ones")

    def resolvent(self, bras: Sparse, energies: Array, ket: ComplexArray) -> ComplexArray:
        # The ground state is taken exactly, since a weak pulse leaves little else.
        ground, rest = self.lowest(1)[0], np.array(ket, complex)
        self._space.complement(rest)
        state = ground.right[:, 0] * (ground.left[0] @ rest)
        rest -= state
        result = (bras @ state) / (ground.values - np.asarray(energies)[:, None])
        if not (norm := np.linalg.norm(rest)):
            return np.asarray(result)
        known = self._resolvent
        if not known or np.linalg.norm(rest - np.vdot(known.direction, rest) * known.direction) > 1e-7 * norm:
            known = self._resolvent = Resolvent(self._operator, self._preconditioner, self._space.complement, rest)
        self._amount = np.vdot(known.direction, rest)
        return np.asarray(result + self._amount * known(bras, np.asarray(energies), self.accuracy))

    def poles(self) -> tuple[ComplexArray, RealArray]:
        """The complex energies that the last `resolvent` has found in its ket, and their populations."""
        if self._resolvent is None:
            return np.zeros(0, complex), np.zeros(0)
        return self._resolvent.poles, np.linalg.norm(self._amount * self._resolvent.parts, axis=1) ** 2
