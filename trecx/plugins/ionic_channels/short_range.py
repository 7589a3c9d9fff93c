"""The ions' potentials and the exchange with them, where the orbitals are:

(Vχ)_I = Σ_J V_IJ(r) χ_J − Σ_Jpq X_pq(IJ) φ_q(r) ∫ φ_p(r′) χ_J(r′)/|r − r′| d³r′
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from trecx.core import ComplexArray, IntArray, OperatorFloor, RealArray, Sparse
from trecx.plugins.ionic_channels.angular import Gaunt, RealHarmonics
from trecx.plugins.ionic_channels.loops import add_multiples, add_products
from trecx.plugins.ionic_channels.radial import OrbitalGrid
from trecx.plugins.ionic_channels.target import Target

NEGLIGIBLE_DENSITY = 1e-8
Product = tuple[IntArray, IntArray, RealArray]


class RadialProducts:
    """A list of (target, source, function of r). Each block has lists of targets and sources that share functions."""

    def __init__(self, blocks: Iterable[tuple[IntArray, IntArray, RealArray]]) -> None:
        entries, tables, count = [], [], 0
        for targets, sources, functions in blocks:
            targets, sources, rows = np.broadcast_arrays(targets, sources, np.arange(len(functions)))
            kept = (targets >= 0) & (sources >= 0)
            used, rows = np.unique(rows[kept], return_inverse=True)
            entries.append(np.array([targets[kept], sources[kept], count + rows])[:, np.argsort(rows, kind="stable")])
            tables.append(functions[used])
            count += len(used)
        self.targets, self.sources, self.rows = np.ascontiguousarray(np.concatenate(entries, 1), np.int64)
        self.functions = np.ascontiguousarray(np.concatenate(tables))

    def matrix(self, channels: int, size: int) -> Sparse:
        """For vectors of this `size` that begin with an array (nodes, channels)."""
        values, first = self.functions[self.rows], channels * np.arange(self.functions.shape[1])
        where = (self.targets[:, None] + first).ravel(), (self.sources[:, None] + first).ravel()
        matrix = sp.csr_array((values.ravel(), where), (size, size))
        matrix.eliminate_zeros()
        return matrix


class Exchange:
    """Forms the charges φ_p χ_J, mixes them by X, solves Poisson's equation, and multiplies by φ_q.

    `channels[I, wave]` is the channel of an ion and one of the `waves`, or −1. Only waves up to `l_max` take part.
    """

    def __init__(self, target: Target, grid: OrbitalGrid, waves: RealHarmonics, channels: IntArray, l_max: int) -> None:
        ions, _, occupied, _ = target.exchange.shape
        channels, waves = channels[:, waves.l <= l_max], _up_to(waves, l_max)
        own = target.harmonics
        m_max = int(np.abs(own.m[target.orbitals[:occupied].any((0, 2))]).max())
        multipoles = RealHarmonics.up_to(waves.l_max + min(own.l_max, 4), waves.m_max + m_max)
        gaunt = Gaunt(multipoles, own, waves)

        # A charge is numbered by its multipole, ion and orbital.
        def charges_of(p: int) -> Product:
            multipole, wave, functions = gaunt.product(target.orbitals[p])
            return (multipole * ions + np.arange(ions)[:, None]) * occupied + p, channels[:, wave], functions

        self._products = products = RadialProducts(map(charges_of, range(occupied)))
        present, products.targets = np.unique(products.targets, return_inverse=True)
        mixing = target.exchange.transpose(0, 3, 1, 2).reshape(ions * occupied, -1)
        mixing = sp.csr_array(np.where(np.abs(mixing) > NEGLIGIBLE_DENSITY, -mixing, 0))
        mixing = sp.kron(sp.eye_array(multipoles.size), mixing, "csr")[present][:, present].tocoo()
        self._mixing = mixing.row.astype(np.int64), mixing.col.astype(np.int64), mixing.data
        orders = multipoles.l[present // (ions * occupied)]
        ends = 2 * np.searchsorted(orders, np.arange(orders.max() + 2))
        self._kernels = [
            (slice(*rows), 4 * np.pi / (2 * l + 1) * grid.kernel(l)) for l, rows in enumerate(pairwise(ends))
        ]
        self._charges, self._mixed = np.zeros((2, len(present), 2, grid.size))

    def add(self, out: RealArray, x: RealArray) -> None:
        """out += the exchange term of x."""
        products, charges, mixed = self._products, self._charges, self._mixed
        charges[:] = mixed[:] = 0
        add_products(charges, x, products.targets, products.sources, products.rows, products.functions)
        add_multiples(mixed.reshape(len(mixed), -1), charges.reshape(len(mixed), -1), *self._mixing)
        sources, potentials = (array.reshape(-1, x.shape[-1]) for array in (mixed, charges))
        for rows, kernel in self._kernels:
            np.matmul(sources[rows], kernel, out=potentials[rows])
        add_products(out, charges, products.sources, products.targets, products.rows, products.functions)


def _up_to(waves: RealHarmonics, l_max: int) -> RealHarmonics:
    return RealHarmonics((l, m) for l, m in zip(waves.l, waves.m, strict=True) if l <= l_max)


class ShortRange(OperatorFloor):
    """The `local` potentials and the `exchange`, on the first nodes of an array (nodes, channels)."""

    def __init__(self, local: RadialProducts, exchange: Exchange, channels: int) -> None:
        self._local, self._exchange = local, exchange
        self._x, self._out = np.zeros((2, channels, 2, local.functions.shape[1]))

    def apply(self, weight: complex, x: ComplexArray, out: ComplexArray) -> None:
        local, (channels, _, nodes) = self._local, self._x.shape
        self._x[:] = x[: nodes * channels].view(float).reshape(nodes, channels, 2).transpose(1, 2, 0)
        self._out[:] = 0
        add_products(self._out, self._x, local.targets, local.sources, local.rows, local.functions)
        self._exchange.add(self._out, self._x)
        out[: nodes * channels] += weight * self._out.transpose(2, 0, 1).ravel().view(complex)
