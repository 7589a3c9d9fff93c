"""The Hamiltonian and the dipole of all electrons. With Q the projector off the orbitals,

(Hχ)_I = Q [(−½Δ + E_I) χ_I + (Vχ)_I + Σ_K s_IK c_K],   (Hc)_K = E_K c_K + Σ_I ⟨s_IK|χ_I⟩,
(Dχ)_I = Q [r χ_I + Σ_J D_IJ χ_J + Σ_Kp d_p(IK) r φ_p c_K],   (Dc)_K = Σ_L D_KL c_L + the transposed coupling.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse as sp

from trecx.core import STATIC, ComplexArray, OperatorFloor, OperatorTree, ProductFloor, RealArray, Sparse, SparseFloor
from trecx.plugins.ionic_channels import IonicChannels
from trecx.plugins.ionic_channels.angular import Gaunt, unit_vector
from trecx.plugins.ionic_channels.central import CentralSolver
from trecx.plugins.ionic_channels.eigensolver import IterativeSolver
from trecx.plugins.ionic_channels.orthogonal import Joined
from trecx.plugins.ionic_channels.potentials import MONOPOLE, IonPotentials
from trecx.plugins.ionic_channels.short_range import Exchange, Product, RadialProducts, ShortRange

if TYPE_CHECKING:
    from trecx.plugins.ionic_channels.space import ChannelSpace

NEAR_NUCLEUS = 0.6  # within this distance of its radius, the potential of a nucleus off the centre is stiff
MOST_MOVES, LAST_MOVE = 5, 2e-3  # a move of this size leaves about 1e-7


class ChannelOperators:
    """The Hamiltonian is the sum of a `stiff` part, which is one electron in a local potential, and a `mild` one."""

    def __init__(self, space: ChannelSpace) -> None:
        self._space, self._target = space, space.target
        self.potentials = IonPotentials(space.target, space.grid, space.waves.l_max)
        self._gaunt = Gaunt(space.waves, self.potentials.multipoles, space.waves)
        self._floors: dict[tuple[str, bool], Joined] = {}
        self._threshold = space.target.threshold

    def meet_threshold(self) -> None:
        """Moves the lowest inner state by Newton's method, with dE₀/dE_K = c_K². It does so once."""
        space, threshold, self._threshold = self._space, self._threshold, None
        if threshold is None:
            return
        lowest = int(space.inner_energies.argmin())
        for _ in range(MOST_MOVES):
            ground = IterativeSolver(space, self._sum([self.stiff(), self.mild()])).lowest(1)[0]
            misfit = ground.values[0].real + threshold
            space.inner_energies[lowest] -= (
                misfit / (ground.left[0] * ground.right[:, 0])[space.sector.size + lowest].real
            )
            self._floors.pop(("stiff", False))
            self.solver.inverse.cache_clear()
            if abs(misfit) < LAST_MOVE:
                return

    def stiff(self, unscaled: bool = False) -> Joined:
        """Kinetic energy, the energies of ions and inner states, a central potential, and the wells of the nuclei."""
        if ("stiff", unscaled) not in self._floors:
            space, products = self._space, self._space.products(unscaled)
            central = np.zeros(space.sector.shape[0])
            central[: space.grid.size] = self.potentials.central
            floors = [
                ProductFloor(space.sector, diagonal=central),
                *products.floors({}, self._between_ions(np.diag(space.ion_energies))),
                *products.floors({"Rn": partial(_tail, space.grid.radius, -self.potentials.charge, 1)}),
            ]
            if self._wells.any():
                bras, kets, functions = self._gaunt.product(self._wells)
                wells = RadialProducts([(space.channels[:, bras], space.channels[:, kets], functions)])
                floors.append(SparseFloor(wells.matrix(space.sector.shape[-1], space.sector.size)))
            outer = space.problem.operator("0.5<1><<Laplacian>>", unscaled) + self._sum(floors)
            self._floors["stiff", unscaled] = Joined(space.complement, outer, sp.diags_array(space.inner_energies))
        return self._floors["stiff", unscaled]

    def mild(self, unscaled: bool = False) -> Joined:
        """The rest of the potentials, the exchange, and the coupling to the inner states."""
        if ("mild", unscaled) not in self._floors:
            space, sources = self._space, self._target.sources
            outer = self._sum([self._short_range, *self._multipole_tails(unscaled)])
            nothing = sp.csr_array((len(space.inner_energies),) * 2)
            columns = None if sources is None else self._as_columns(sources)
            self._floors["mild", unscaled] = Joined(space.complement, outer, nothing, columns)
        return self._floors["mild", unscaled]

    def dipole(self, direction: str, unscaled: bool = False) -> Joined:
        """The component X, Y or Z of Σr."""
        if (direction, unscaled) not in self._floors:
            space, target, component = self._space, self._target, "XYZ".index(direction)
            of_ions = space.products(unscaled).floors({}, self._between_ions(target.ion_dipoles[component]))
            outer = space.problem.operator(f"<1><<{direction}>>", unscaled) + self._sum(of_ions)
            harmonic, factor = unit_vector(direction)
            moved = factor * Gaunt(space.waves, harmonic, target.harmonics).matrix(0) @ target.orbitals * space.grid.r
            moved = sp.csr_array(moved.reshape(len(moved), -1))
            sources = sp.hstack([sp.csr_array(amplitudes) @ moved for amplitudes in target.dyson])
            inner = sp.csr_array(target.inner_dipoles[component])
            self._floors[direction, unscaled] = Joined(space.complement, outer, inner, self._as_columns(sources))
        return self._floors[direction, unscaled]

    @cached_property
    def solver(self) -> CentralSolver:
        """What inverts the stiff part."""
        return CentralSolver(self._space, self.stiff().outer)

    @cached_property
    def _wells(self) -> RealArray:
        """The potential of the nuclei without its spherical part, at the radii where it is deep."""
        radii, r = np.abs(self._target.nuclei[:, 1]), self._space.grid.r
        is_near = (np.abs(r[:, None] - radii) < NEAR_NUCLEUS).any(1)
        return np.asarray(self.potentials.nuclear * np.outer(self.potentials.multipoles.l > 0, is_near))

    @cached_property
    def _short_range(self) -> ShortRange:
        space, stiff = self._space, self._wells.copy()
        stiff[0] = MONOPOLE * self.potentials.central

        def local() -> Iterator[Product]:
            for bra, ket in product(range(len(space.ions)), repeat=2):
                bras, kets, functions = self._gaunt.product(self.potentials.inside[bra, ket] - (bra == ket) * stiff)
                yield space.channels[bra, bras], space.channels[ket, kets], functions

        limit = space.problem.settings.get(IonicChannels).exchange_l
        exchange = Exchange(self._target, space.grid, space.waves, space.channels, limit)
        return ShortRange(RadialProducts(local()), exchange, space.sector.shape[-1])

    def _multipole_tails(self, unscaled: bool) -> Iterator[OperatorFloor]:
        moments, orders = self.potentials.moments, self.potentials.multipoles.l
        present = moments.any((0, 1)) & (orders > 0)
        for order in np.unique(orders[present]).tolist():
            numbers = np.flatnonzero(present & (orders == order)).tolist()
            channel = sum(self._between_ions(moments[..., n], self._gaunt.matrix(n)) for n in numbers)
            tail = partial(_tail, self._space.grid.radius, 1.0, order + 1)
            yield from self._space.products(unscaled).floors({"Rn": tail}, channel)

    def _between_ions(self, ions: RealArray, waves: RealArray | None = None) -> Sparse:
        """The channel matrix of a matrix between the ions times one between the waves."""
        channels = self._space.channels.ravel()
        order = np.argsort(channels)[(channels < 0).sum() :]
        angular = sp.eye_array(self._space.waves.size) if waves is None else sp.csr_array(waves)
        return sp.kron(sp.csr_array(np.where(np.abs(ions) > 1e-11, ions, 0)), angular, "csr")[order][:, order]

    def _as_columns(self, functions: Sparse) -> Sparse:
        """From the shape (K, I × waves × nodes) to columns of coefficients."""
        entries, count, nodes = sp.coo_array(functions), self._space.sector.shape[-1], self._space.grid.size
        channel = self._space.channels.ravel()[entries.col // nodes]
        kept = (channel >= 0) & (np.abs(entries.data) > 1e-12)
        where = (entries.col % nodes * count + channel)[kept], entries.row[kept]
        return sp.csc_array((entries.data[kept], where), (nodes * count, functions.shape[0]))

    def _sum(self, floors: Iterable[OperatorFloor]) -> OperatorTree:
        return OperatorTree.from_terms(self._space.size, [(STATIC, 1.0, floor) for floor in floors])


def _tail(radius: float, factor: float, power: int, z: ComplexArray) -> ComplexArray:
    """factor / r^power from `radius` on."""
    is_outside = z.real > radius * (1 - 1e-7)
    return np.asarray(factor * is_outside / np.where(is_outside, z, 1) ** power)
