"""Other vectors for the same projector P = Σ r lᵀ, each of which is confined to few rows.

If l = r, the columns S of P that a pivoted QR selects give such vectors: P[:, S] U⁻¹, where UᵀU = P[S, S].
"""

from __future__ import annotations

from bisect import bisect_left
from contextlib import suppress

import numpy as np
import scipy.linalg

from trecx.core import Array, ComplexArray, InputError, IntArray, RealArray, cholesky

NEGLIGIBLE = 1e-10


def localised(left: ComplexArray, right: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """Columns of the projector, made orthonormal. Both sets of vectors are rows.

    Eigenvectors spread over all equal elements. These span a few, and far from the absorber they are real.
    """
    if np.abs(left - right).max() > NEGLIGIBLE:
        return left, right
    places = np.sort(scipy.linalg.qr(left, mode="r", pivoting=True)[1][: len(left)])
    columns = right.T @ left[:, places]
    with suppress(InputError):
        found = scipy.linalg.solve_triangular(cholesky(columns[places], False, ""), columns.T, trans="T")
        if np.abs(found @ found.T - np.eye(len(found))).max() < NEGLIGIBLE / 10:
            return found, found
    return left, right


def extents(present: Array) -> IntArray:
    """The first index at which each row is true, and the one after its last."""
    return np.stack([present.argmax(-1), present.shape[-1] - present[..., ::-1].argmax(-1)]) * present.any(-1)


def shortened(vectors: ComplexArray, tolerance: float, thorough: bool = False) -> ComplexArray:
    """Left and right vectors without their tails below `tolerance`. Those that reach furthest out come first.

    These are alike in all channels, so they line up. To be `thorough` takes some milliseconds more, for shorter ones.
    """
    if np.array_equal(*vectors):
        vectors = vectors[:1].copy()
        is_real = np.abs(vectors[0].imag).max(1) <= tolerance
        present = is_real[:, None] * (_trimmed(vectors[0].real, tolerance) != 0)
        is_crowded = present[:, present.sum(0).argmax()]
        crowd = vectors[0, is_crowded].real
        choices = crowd, (_best_staggered if thorough else _staggered)(crowd, tolerance)
        vectors[0, is_crowded] = min(choices, key=lambda some: np.count_nonzero(_trimmed(some, tolerance)))
    vectors = _trimmed(vectors.real, tolerance) + 1j * _trimmed(vectors.imag, tolerance)
    order: IntArray = np.argsort(-extents(np.abs(vectors).max(0) > 0).sum(0), kind="stable")
    return vectors[[0, -1]][:, order]


def _trimmed(vectors: RealArray, tolerance: float) -> RealArray:
    begin, end = extents(np.abs(vectors) > tolerance)[..., None]
    rows = np.arange(vectors.shape[-1])
    return np.where((begin <= rows) & (rows < end), vectors, 0)


def _staggered(vectors: RealArray, tolerance: float) -> RealArray:
    """Reflects the vectors so that each ends before the previous one.

    Near the nucleus nearly all states are removed, and their many tails are combinations of a few.
    """
    vectors, end = vectors.copy(), vectors.shape[1]
    for number in range(len(vectors) - 1):
        rest = vectors[number:]
        end = int(np.flatnonzero(np.abs(rest[:, :end]).max(0) > tolerance).max(initial=0))
        if not end:
            break
        largest = int(np.abs(rest[:, end]).argmax())
        rest[[0, largest]] = rest[[largest, 0]]
        normal = rest[:, end].copy()
        normal[0] += np.copysign(np.linalg.norm(normal), normal[0])
        rest -= np.outer(normal * (2 / (normal @ normal)), normal @ rest)
    return vectors


def _best_staggered(vectors: RealArray, tolerance: float) -> RealArray:
    """As `_staggered`, but from the shortest on. No more vectors then pass a row than the rank of their tails there."""
    vectors, end = vectors.copy(), 0
    for count in range(len(vectors), 1, -1):
        rest = vectors[:count]

        def can_end(row: int, rest: RealArray = rest) -> bool:
            return bool((np.linalg.svd(rest[:, row:], compute_uv=False) > tolerance).sum() < len(rest))

        end = bisect_left(range(vectors.shape[1]), True, end, key=can_end)
        rest[:] = np.linalg.svd(rest[:, end:])[0].T @ rest
    return vectors
