"""Some rows or channels of a sector, as teams and the skipping of channels use them."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from trecx.core.arrays import IntArray, Sparse
from trecx.core.space.index import Sector


class Part:
    """The indices `kept` along one `dimension` of the `whole` array, then empty ones up to `count`.

    `sector` is its own layout.
    """

    def __init__(self, whole: Sector, dimension: int, kept: IntArray, count: int = 0) -> None:
        self.whole, self.dimension, self.kept = whole, dimension % len(whole.shape), np.asarray(kept)
        self.sector = whole.resized(dimension, max(count, len(self.kept)))

    @cached_property
    def along(self) -> Sparse:
        """The matrix that picks it along its dimension."""
        shape = self.sector.shape[self.dimension], self.whole.shape[self.dimension]
        return sp.csr_array((np.ones(len(self.kept)), (np.arange(len(self.kept)), self.kept)), shape)

    @cached_property
    def selection(self) -> Sparse:
        """The matrix that picks it from a flat vector."""
        own = np.arange(self.sector.size).reshape(self.sector.shape).take(np.arange(len(self.kept)), self.dimension)
        slots = np.arange(self.whole.size).reshape(self.whole.shape).take(self.kept, self.dimension)
        return sp.csr_array((np.ones(own.size), (own.ravel(), slots.ravel())), (self.sector.size, self.whole.size))
