"""All eigenpairs of a symmetric matrix that is real up to one row, through which alone the rest is attached.

That is the form of an axis with a complex-scaled end. In the eigenbases of both sides it is diagonal but for that row,
and its eigenvalues are the roots of f(λ) = λ − corner − Σ weight / (λ − pole). This is several times as fast as
LAPACK's method for general matrices.
"""

from __future__ import annotations

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from trecx.core import ComplexArray, IntArray

_LEAST_REAL_ROWS = 70
_MOST_ITERATIONS = 150
_WEAKEST_LINK = 1e-60
_AT_ONCE = 10_000  # pairs of a root and a pole, so that they stay in the cache
_EPSILON = np.finfo(float).eps


def by_arrowhead(matrix: ComplexArray) -> tuple[ComplexArray, ComplexArray] | None:
    """Eigenvalues and right vectors; None if the matrix has another form, or the result fails its check."""
    joint = int(np.tril(matrix.imag != 0).any(1).argmax())
    inner, outer = slice(joint), slice(joint + 1, None)
    if joint < max(_LEAST_REAL_ROWS, len(matrix) / 2) or joint + 1 == len(matrix) or matrix[inner, outer].any():
        return None
    real_poles, real_vectors = scipy.linalg.eigh(matrix[inner, inner].real, driver="evd")
    poles, vectors = scipy.linalg.eig(matrix[outer, outer])
    with np.errstate(all="ignore"):
        vectors /= np.sqrt((vectors * vectors).sum(0))
        poles = np.concatenate([real_poles, poles])
        links = np.concatenate([matrix[joint, inner] @ real_vectors, matrix[joint, outer] @ vectors])
        links[np.abs(links) < _WEAKEST_LINK] = _WEAKEST_LINK
        if (roots := _roots(poles, links**2, matrix[joint, joint])) is None:
            return None
        anchors, offsets = roots
        amounts = links[:, None] / (poles[anchors] - poles[:, None] + offsets)
        on_inner = (real_vectors @ amounts[:joint].view(float)).view(complex)
        right = np.vstack([on_inner, np.ones(len(matrix)), vectors @ amounts[joint:]])
        right /= np.linalg.norm(right, axis=0)
        values = poles[anchors] + offsets
        residual = np.abs(sp.csr_array(matrix) @ right - right * values).max()
        # The trace shows whether a root was found twice.
        error = max(residual, abs(values.sum() - np.trace(matrix)) / len(matrix))
    return (values, right) if error < 200 * _EPSILON * np.abs(values).max() else None


def _roots(poles: ComplexArray, weights: ComplexArray, corner: complex) -> tuple[IntArray, ComplexArray] | None:
    """Aberth's iteration. A root is kept as its offset from the nearest pole, since it may be extremely close to it."""
    gaps = poles[:, None] - poles
    np.fill_diagonal(gaps, np.inf)
    guesses, nearest = weights / (poles - corner - (1 / gaps) @ weights), np.abs(gaps).min(1)
    offsets = np.where(np.abs(guesses) < nearest / 4, guesses, nearest * (0.3 - 0.4j))
    anchors, offsets = np.append(np.arange(len(poles)), 0), np.append(offsets, corner - poles[0] - offsets.sum())

    def improve(some: IntArray) -> IntArray:
        """Returns those that have not converged."""
        count, distances = np.arange(len(some)), poles[anchors[some], None] - poles
        distances += offsets[some, None]
        inverses = np.reciprocal(distances)
        sizes = np.abs(inverses)
        anchors[some] = sizes.argmax(1)
        own, offsets[some] = poles[anchors[some]], distances[count, anchors[some]]
        value, total = own - corner + offsets[some] - inverses @ weights, inverses.sum(1)
        noise = _EPSILON * (np.abs(own - corner) + np.abs(offsets[some]) + sizes @ np.abs(weights))
        others = np.subtract(own[:, None], poles[anchors])
        others += offsets[some, None] - offsets
        others[count, some] = np.inf
        repulsion = total - np.reciprocal(others, out=others).sum(1)
        offsets[some] -= value / (1 + np.square(inverses, out=inverses) @ weights + value * repulsion)
        return some[~(np.abs(value) < 1e3 * noise)]  # the last correction then reaches the noise

    active = np.arange(len(offsets))
    for _ in range(_MOST_ITERATIONS):
        pieces = -(-len(active) * len(poles) // _AT_ONCE)
        active = np.concatenate([improve(active[first::pieces]) for first in range(min(pieces, len(active)))])
        if not len(active):
            return anchors, offsets
    return None
