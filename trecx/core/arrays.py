"""Short names for the array types used throughout, and aligned memory."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

RealArray: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]
IntArray: TypeAlias = NDArray[np.int64]
Array: TypeAlias = NDArray[Any]
Sparse: TypeAlias = Any  # a scipy.sparse array; SciPy ships no types


def aligned(count: int, dtype: type = float, *, zeros: bool = True) -> Array:
    """Zeros that start on a cache line, or else room that is not filled."""
    size = count * np.dtype(dtype).itemsize
    raw = (np.zeros if zeros else np.empty)(size + 64, np.uint8)
    start = -raw.__array_interface__["data"][0] % 64
    return raw[start : start + size].view(dtype)
