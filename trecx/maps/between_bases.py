"""Maps between two bases on the same axes: the paper's `OperatorMap`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from trecx.core.arrays import Array, ComplexArray, IntArray, RealArray, Sparse
from trecx.core.errors import InputError
from trecx.core.space.axis_basis import AxisBasis
from trecx.core.space.index import Index, Sector


class IndexMap:
    """Projects arrays of `source` on the basis of `target`, exactly where that holds the source's functions.

    The order of axes, the constraints, the functions and the boxes may differ. What lies outside the target's box is
    dropped, and so is what lies where the two are scaled differently: it is a function of another complex coordinate.
    """

    def __init__(self, source: Sector, target: Sector) -> None:
        if sorted(source.names) != sorted(target.names):
            raise InputError(f"there is no map from the axes {'.'.join(source.names)} to {'.'.join(target.names)}")
        self._source, self._target, self._projection = source, target, cache(_projection)
        self._levels = {axis: (*source.bases(axis), source.positions(axis)) for axis in source.channel_axes}

    def __call__(self, array: Array) -> ComplexArray:
        source, result = self._source, np.zeros(self._target.shape, complex)
        order = [source.floor_axes.index(axis) for axis in self._target.floor_axes]
        for number, path in enumerate(self._target.index.paths()):
            filled = tuple(slice(self._target.padding(basis), None) for basis in path[-1].floor)
            for origin, weight in zip(*self._overlapping(path), strict=True):
                block = array[..., origin].transpose(order)
                for basis, level in zip(path[-1].floor, order, strict=True):
                    old = source.channels[origin].floor[level]
                    block = np.tensordot(block[source.padding(old) :], self._projection(basis, old), (0, 1))
                result[..., number][filled] += weight * block
        return result

    def _overlapping(self, path: Sequence[Index]) -> tuple[IntArray, ComplexArray]:
        """The source's channels that overlap with this one of the target, and by how much."""
        channels, weights = np.arange(self._source.shape[-1]), np.ones(self._source.shape[-1], complex)
        for basis, at in ((node.basis, child.position) for node, child in pairwise(path) if node.basis):
            bases, variant, position = self._levels[basis.name]
            for number in np.unique(variant[channels]):
                own = variant[channels] == number
                weights[own] *= self._projection(basis, bases[number])[at, position[channels[own]]]
            channels, weights = channels[abs(weights) > 1e-13], weights[abs(weights) > 1e-13]
        return channels, weights


def fitted(table: Sparse, weights: RealArray, values: Array, axis: str) -> ComplexArray:
    """c = (B†WB)⁻¹ B†W f, for functions B and values f with the points along their first dimension."""
    bras = table.conj().T @ sp.diags_array(weights)
    overlap = sp.csc_array(bras @ table, dtype=complex)
    factors = splu(overlap + 1e-15 * sp.diags_array(overlap.diagonal() + 1e-30, format="csc"))  # never quite singular
    probe = np.cos(np.arange(overlap.shape[0]) ** 2)
    if not np.abs(factors.solve(overlap @ probe) - probe).max() < 1e-7:
        raise InputError(f"the points on {axis} do not determine its functions; use more, over the whole axis")
    return np.asarray(factors.solve(bras @ values.reshape(len(weights), -1)).reshape(-1, *values.shape[1:]))


def _projection(target: AxisBasis, source: AxisBasis) -> ComplexArray:
    """The functions of `source` in terms of `target`, by a quadrature on the pieces where both are smooth."""
    if target is source or target.pieces[0].matrix("1", target.pieces[0]) is not None:  # or discrete
        return np.eye(target.size, source.size, dtype=complex)
    count = max(len(piece.quadrature(0)[0]) for piece in target.pieces + source.pieces)
    t, w = np.polynomial.legendre.leggauss(2 * count + 16)
    cuts = np.union1d(target.boundaries, np.clip(source.boundaries, *target.boundaries[[0, -1]]))
    rules = [((a + b + (b - a) * t) / 2, (b - a) * w / 2) for a, b in pairwise(cuts[np.isfinite(cuts)]) if b - a > 1e-6]
    for end, inner in ((0, 1), (-1, -2)):
        if np.isinf(cuts[end]):  # the target's own rule, moved out to the last cut
            nodes, weights = target.pieces[end].quadrature(0)
            start = cuts[inner] - target.boundaries[inner] if np.isfinite(target.boundaries[inner]) else 0
            rules.append((nodes + start, weights))
    table = sp.vstack([sp.csr_array(target.values(x)) for x, _ in rules])
    x, weights = map(np.concatenate, zip(*rules, strict=True))
    values = source.values(x) * np.isclose(target.scaled(x), source.scaled(x), 1e-12)[:, None]
    return fitted(table, weights * target._measure(x), values, target.name)
