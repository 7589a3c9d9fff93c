"""Keeps the outer electron out of the orbitals, and joins it to the inner states."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from trecx.core import ComplexArray, IntArray, OperatorFloor, OperatorTree, RealArray, Sparse, aligned

_ONE = np.ones(1, complex)
SMALLEST_SHARE = 1e-9  # an orbital with less than this amplitude in an ion's partial waves is not in them


class Complement:
    """Q = 1 − B Bᵀ. The orthonormal `columns` B span the `orbitals` (orbitals, waves, nodes) for each ion."""

    def __init__(self, orbitals: RealArray, channels: IntArray) -> None:
        count, nodes = channels.max() + 1, orbitals.shape[-1]
        self._length = count * nodes
        columns = []
        for own in channels:
            vectors = _orthonormal(orbitals[:, own >= 0].reshape(len(orbitals), -1)).tocoo()
            slots = (own[own >= 0, None] + count * np.arange(nodes)).ravel()
            columns.append(
                sp.csr_array((vectors.data, (vectors.row, slots[vectors.col])), (vectors.shape[0], self._length))
            )
        self.rows = sp.vstack(columns, "csr", complex)
        self.columns = sp.csc_array(self.rows.T)

    def overlaps(self, x: ComplexArray) -> ComplexArray:
        """Bᵀ x."""
        return np.asarray(self.rows @ x[: self._length])

    def __call__(self, x: ComplexArray) -> None:
        """Replace x by Q x."""
        x[: self._length] -= self.columns @ self.overlaps(x)


def _orthonormal(vectors: RealArray) -> Sparse:
    """Orthonormal rows of the same span. Rows of different symmetry stay apart, so that they stay sparse."""
    present = sp.csr_array(vectors != 0, dtype=float)
    count, groups = sp.csgraph.connected_components(present @ present.T)
    found = [sp.csr_array((0, vectors.shape[1]))]
    for group in (vectors[groups == number] for number in range(count)):
        if (used := group.any(0)).any():
            _, sizes, rows = np.linalg.svd(group[:, used], full_matrices=False)
            block = np.zeros((int((sizes > SMALLEST_SHARE).sum()), len(used)))
            block[:, used] = rows[: len(block)]
            found.append(sp.csr_array(block))
    return sp.vstack(found, "csr")


class Joined(OperatorFloor):
    """The symmetric operator with the blocks Q·`outer`·Q, Q·`sources` and `inner`; the inner states come last.

    `sources` has a column for each inner state, and a row for each of the first coefficients.
    """

    def __init__(
        self, complement: Complement, outer: OperatorTree, inner: Sparse, sources: Sparse | None = None
    ) -> None:
        self._complement, self.outer = complement, outer
        self._inner, self._first = sp.csr_array(inner, dtype=complex), outer.size - inner.shape[0]
        self._sources = None if sources is None else sp.csc_array(sources, dtype=complex)
        self._transposed = None if self._sources is None else sp.csr_array(self._sources.T)
        self._x, self._image = aligned(outer.size, complex), aligned(outer.size, complex)

    def apply(self, weight: complex, x: ComplexArray, out: ComplexArray) -> None:
        kept, image, first = self._x, self._image, self._first
        kept[:] = x
        self._complement(kept)
        self.outer.flat.apply(_ONE, kept, image)
        image[first:] = self._inner @ kept[first:]
        if self._sources is not None and self._transposed is not None:
            image[: self._sources.shape[0]] += self._sources @ kept[first:]
            image[first:] += self._transposed @ kept[: self._sources.shape[0]]
        self._complement(image)
        image *= weight
        out += image
