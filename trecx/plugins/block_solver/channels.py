"""Finds the channels in which an operator is the same, as a central potential is in all m of one l."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from trecx.core import (
    STATIC,
    IntArray,
    OperatorFloor,
    OperatorTree,
    ProductFloor,
    Sector,
    Sparse,
    SparseFloor,
    TimeFactor,
    cancelling_sum,
)

_ROUNDING = 1e-12


@dataclass
class _Alike:
    """Products that differ only in their channel matrices."""

    factor: TimeFactor
    terms: list[tuple[complex, ProductFloor]]

    def takes(self, factor: TimeFactor, other: ProductFloor) -> bool:
        own = self.terms[0][1]
        pairs = zip((*own.factors, own.diagonal), (*other.factors, other.diagonal), strict=False)
        return factor == self.factor and own.sector is other.sector and all(a is b for a, b in pairs)

    def summed(self) -> tuple[TimeFactor, complex, OperatorFloor]:
        weight, first = self.terms[0]
        if len(self.terms) == 1:
            return self.factor, weight, first
        channel = cancelling_sum([weight * one.channel for weight, one in self.terms], first.channel.shape[0])
        return self.factor, 1.0, ProductFloor(first.sector, channel, first.factors, first.diagonal)


def simplified(operator: OperatorTree) -> OperatorTree:
    """The same operator with like terms summed. Couplings that cancel, as in the two terms of L², are then gone."""
    products: list[_Alike] = []
    matrices: dict[TimeFactor, list[Sparse]] = {}
    terms = []
    for factor, weight, floor in operator.terms():
        if own := floor.as_products():
            if not (alike := next((one for one in products if one.takes(factor, own[0])), None)):
                products.append(alike := _Alike(factor, []))
            alike.terms.append((weight, own[0]))
        elif (matrix := floor.as_sparse()) is not None and not floor.as_low_rank():
            matrices.setdefault(factor, []).append(weight * matrix)
        else:
            terms.append((factor, weight, floor))
    terms += [(factor, 1.0, SparseFloor(cancelling_sum(own, operator.size))) for factor, own in matrices.items()]
    terms = [one.summed() for one in products] + terms
    return OperatorTree.from_terms(operator.size, terms, operator.factors, operator.engine)


def equal_channels(operator: OperatorTree, sector: Sector) -> IntArray:
    """A number for each channel, equal where the static part within the channels is. They count up from the first.

    The operator should be `simplified`. A sparse matrix is compared by its product with a random vector.
    """
    count = sector.shape[-1]
    random, values, scales = np.random.default_rng(0), [np.zeros((1, count))], [np.zeros((1, count))]
    for _, _, floor in operator.split_within_channels(sector)[0].terms():
        if products := floor.as_products():
            values.append(products[0].channel.diagonal()[None])
            scales.append(np.abs(values[-1]))
        elif (matrix := floor.as_sparse()) is not None and operator.size == sector.size:
            matrix, probe = (
                cancelling_sum([matrix], sector.size),
                np.repeat(1 + random.random(sector.size // count), count),
            )
            values.append((matrix @ probe).reshape(-1, count))
            scales.append((abs(matrix) @ probe).reshape(-1, count))
        else:
            return np.arange(count)
    value, scale = np.vstack(values), np.vstack(scales)
    mixture = np.exp(2j * np.pi * random.random(len(value))) / (scale.max(1) + 1e-300)
    order = np.argsort((mixture @ value).real, kind="stable")
    differs = (np.abs(np.diff(value[:, order])) > _ROUNDING * scale[:, order[1:]]).any(0)
    kinds = np.empty(count, int)
    kinds[order] = np.append(0, np.cumsum(differs))
    return np.unique(np.unique(kinds, return_index=True)[1][kinds], return_inverse=True)[1]


def couples_no_channels(operator: OperatorTree, sector: Sector) -> bool:
    """Whether it is static, and all its terms are products or sparse matrices within the channels."""
    for factor, _, floor in operator.terms():
        if factor != STATIC or not (floor.as_products() or floor.as_sparse() is not None):
            return False
        targets, sources = sp.coo_array(floor.couplings(sector)).nonzero()
        if (targets != sources).any():
            return False
    return True
