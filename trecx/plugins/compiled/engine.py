"""The engine's entry. Each method imports its loops itself, since an eigenvalue problem needs none, nor numba."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from trecx.core import (
    ChannelProjection,
    ComplexArray,
    Eigenpairs,
    Engine,
    FlatOperator,
    IntArray,
    OperatorTree,
    Sector,
    Sparse,
)

Map = Callable[[ComplexArray, ComplexArray], None]


class CompiledEngine(Engine):
    priority = 10

    @property
    def channel_grain(self) -> int:  # type: ignore[override]
        from trecx.plugins.compiled.packing import CHANNELS_PER_VECTOR

        return CHANNELS_PER_VECTOR

    def flat(self, tree: OperatorTree) -> FlatOperator:
        from trecx.plugins.compiled.flat import CompiledOperator

        return CompiledOperator(tree)

    def sparse_map(self, matrix: Sparse) -> Map:
        from trecx.plugins.compiled.kernels import sparse_product

        indices = matrix.indptr.astype(np.uint64), matrix.indices.astype(np.uint64)
        return partial(sparse_product, *indices, matrix.data.astype(complex))

    def channel_projection(self, sector: Sector, removed: Sequence[Sequence[Eigenpairs]]) -> ChannelProjection:
        from trecx.plugins.compiled.projection import CompiledProjection

        return CompiledProjection(sector, removed)

    def channel_solves(self, matrix: Sparse, kinds: IntArray) -> Callable[[complex], Map]:
        from trecx.plugins.compiled.banded import BandedSolves

        return BandedSolves(matrix, kinds)
