"""⟨i c|V|j c′⟩ = Σ_λμ ⟨c|Y_λμ|c′⟩ ∫ b_i V_λμ b_j dr, for radial functions b and channels c."""

from __future__ import annotations

from functools import partial
from itertools import pairwise, product

import numpy as np
import scipy.sparse as sp
from scipy.special import roots_legendre

from trecx.core import (
    Array,
    AxisBasis,
    ComplexArray,
    InputError,
    IntArray,
    OperatorFloor,
    OperatorRequest,
    RealArray,
    Sector,
    SparseFloor,
)
from trecx.plugins.pot3d.potential import Potential, harmonics

MAX_ENTRIES = 50_000_000


def on_polar_basis(request: OperatorRequest) -> list[OperatorFloor]:
    products = request.products
    sector = products.sector
    if sorted(sector.names) != ["Eta", "Phi", "Rn"] or request.factors or request.argument:
        raise InputError("[[Pot3d]] stands alone for the axes Phi, Eta and Rn, and needs exactly those")
    potential = products.problem.shared(Potential)
    l_max, m_max = 2 * sector.labels("Eta").max(), 2 * np.abs(sector.labels("Phi")).max()
    l, m = np.array([(l, m) for l in range(l_max + 1) for m in range(-min(l, m_max), min(l, m_max) + 1)]).T
    bases, variant = sector.bases("Rn")
    exact = _exact_elements(bases[0], potential)
    radial = _Radial(potential, exact, l, m, products.unscaled)
    tables = {pair: radial.integrals(*(bases[n] for n in pair)) for pair in product(range(len(bases)), repeat=2)}
    present = np.flatnonzero(np.any([values.any(0) for _, _, values in tables.values()], 0))
    gaunt, channels = _gaunt(sector, l[present], m[present]), sector.shape[-1]
    coupled = np.array(np.nonzero(gaunt.any(0)))
    if coupled.shape[1] * max(len(values) for _, _, values in tables.values()) > MAX_ENTRIES:
        raise InputError(f"[[Pot3d]] has more than the limit of {MAX_ENTRIES} matrix elements; use fewer l and m")
    total = sp.csr_array((sector.size, sector.size), dtype=complex)
    for (bra, ket), (rows, columns, values) in tables.items():
        left, right = coupled[:, (variant[coupled[0]] == bra) & (variant[coupled[1]] == ket)]
        entries = values[:, present] @ gaunt[:, left, right]
        rows = (rows + sector.padding(bases[bra]))[:, None] * channels + left
        columns = (columns + sector.padding(bases[ket]))[:, None] * channels + right
        kept = np.abs(entries) > 1e-14 * np.abs(entries).max(1, keepdims=True, initial=0)
        total += sp.csr_array((entries[kept], (rows[kept], columns[kept])), total.shape)
    return [SparseFloor(total)]


def _exact_elements(basis: AxisBasis, potential: Potential) -> list[list[float]]:
    """The elements that touch a centre's radius or a kink's, each cut at those: their own nodes cannot resolve V."""
    kinks = {
        abs(term.distance + sign * kink)
        for term in potential.radial
        for kink in (0.0, *term.formula.kinks)
        for sign in (-1, 1)
        if term.distance and np.isfinite(kink)
    }
    return [
        [lower, *sorted(kink for kink in kinks if lower + 1e-9 < kink < upper - 1e-9), upper]
        for lower, upper in pairwise(basis.boundaries)
        if upper <= min(basis.unscaled[1] + 1e-9, 1e300) and any(lower - 1e-9 < kink < upper + 1e-9 for kink in kinks)
    ]


class _Radial:
    def __init__(
        self, potential: Potential, exact: list[list[float]], l: IntArray, m: IntArray, unscaled: bool
    ) -> None:
        self._potential, self._exact, self._l, self._m, self._unscaled = potential, exact, l, m, unscaled
        self._known: dict[bytes, ComplexArray] = {}

    def integrals(self, bra: AxisBasis, ket: AxisBasis) -> tuple[IntArray, IntArray, ComplexArray]:
        """Rows, columns and values (entries, harmonics). Equal positions add."""
        pieces = [self._on_own_nodes(bra, ket), *(self._exactly(bra, ket, cuts) for cuts in self._exact)]
        rows, columns, values = (np.concatenate(column) for column in zip(*pieces, strict=True))
        return rows, columns, values

    def _multipoles(self, r: Array, edge: float = np.inf) -> ComplexArray:
        if r.tobytes() not in self._known:
            self._known[r.tobytes()] = self._potential.multipoles(r, self._l, self._m, edge)
        return self._known[r.tobytes()]

    def _on_own_nodes(self, bra: AxisBasis, ket: AxisBasis) -> tuple[IntArray, IntArray, ComplexArray]:
        seen: list[ComplexArray] = []
        bra.matrix(partial(_noted, seen), ket, unscaled=self._unscaled)
        (z,), edge = seen, bra.unscaled[1]
        r = np.where(z.imag == 0, z.real, edge + np.abs(z - min(edge, 1e300)))
        # Every function vanishes at the origin, where the potential may not be finite.
        wanted = (r > 1e-9) & ~np.any([(cuts[0] < r) & (r < cuts[-1]) for cuts in self._exact], 0)
        table = np.zeros((len(r), len(self._l)), complex)
        if wanted.any():
            table[wanted] = self._multipoles(z[wanted], edge)
        present = np.flatnonzero(table.any(0))
        matrices = [bra.matrix(partial(_given, table[:, n]), ket, unscaled=self._unscaled) for n in present]
        rows, columns = sum(map(abs, matrices), sp.csr_array((bra.size, ket.size))).nonzero()
        values = np.zeros((len(rows), len(self._l)), complex)
        for n, matrix in zip(present, matrices, strict=True):
            values[:, n] = matrix.toarray()[rows, columns]
        return rows, columns, values

    def _exactly(self, bra: AxisBasis, ket: AxisBasis, cuts: list[float]) -> tuple[IntArray, IntArray, ComplexArray]:
        inner = [0.587 * cuts[0] + 0.413 * cuts[-1]]
        order = max(np.count_nonzero(basis.values(inner)) for basis in (bra, ket))
        x, weights = roots_legendre(order + self._l.max() + 12)
        half = np.diff(cuts)[:, None] / 2
        r, weights = (np.array(cuts[:-1])[:, None] + half * (x + 1)).ravel(), (half * weights).ravel()
        left, right = bra.values(r), ket.values(r)
        left = left.conj() if self._unscaled else left
        rows, columns = np.nonzero(np.outer(left.any(0), right.any(0)))
        return rows, columns, (left[:, rows] * right[:, columns]).T @ (weights[:, None] * self._multipoles(r))


def _noted(seen: list[ComplexArray], z: ComplexArray) -> float:
    """Finds out where the basis samples a function."""
    seen.append(z)
    return 1.0


def _given(values: ComplexArray, z: ComplexArray) -> ComplexArray:
    return values


def _gaunt(sector: Sector, l: IntArray, m: IntArray) -> ComplexArray:
    """⟨c|Y_λμ|c′⟩, of shape (harmonics, channels, channels)."""
    count = 4 * np.abs(sector.labels("Phi")).max() + 1
    phi, (eta, weights) = 2 * np.pi * np.arange(count) / count, roots_legendre(2 * sector.labels("Eta").max() + 1)
    azimuthal, polar = _channel_values(sector, "Phi", phi), _channel_values(sector, "Eta", eta)
    if (
        np.abs(np.concatenate([weights @ np.abs(polar) ** 2, 2 * np.pi * np.mean(np.abs(azimuthal) ** 2, 0)]) - 1).max()
        > 1e-9
    ):
        raise InputError("[[Pot3d]] needs spherical harmonics: expIm or cosSin on Phi, and assocLegendre on Eta")
    result = np.zeros((len(l), *[sector.shape[-1]] * 2), complex)
    for number, legendre in enumerate(harmonics(l, m, eta, 0 * eta) if len(l) else ()):
        turning = azimuthal.conj().T * np.exp(1j * m[number] * phi) @ azimuthal * (2 * np.pi / count)
        result[number] = turning * (polar.conj().T * (weights * legendre) @ polar)
    return np.where(np.abs(result) > 1e-13, result, 0)


def _channel_values(sector: Sector, axis: str, points: RealArray) -> Array:
    bases, variant = sector.bases(axis)
    tables = [basis.values(points) for basis in bases]
    return np.transpose([tables[n][:, position] for n, position in zip(variant, sector.positions(axis), strict=True)])
