"""All eigenpairs of a symmetric matrix that is real up to one row, through which alone the rest is attached.

That is the form of an axis with a complex-scaled end. In the eigenbases of both sides it is diagonal but for that row,
and its eigenvalues are the roots of f(λ) = λ − corner − Σ weight / (λ − pole). This is several times as fast as
LAPACK's method for general matrices.
"""

from __future__ import annotations

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from trecx.core.arrays import ComplexArray, IntArray

_LEAST_REAL_ROWS = 70
_MOST_ITERATIONS = 150
_WEAKEST_LINK = 1e-60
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
    active = np.arange(len(offsets))
    for _ in range(_MOST_ITERATIONS):
        own, count = poles[anchors[active], None], np.arange(len(active))
        distances = own - poles + offsets[active, None]
        inverses = 1 / distances
        sizes = np.abs(inverses)
        anchors[active] = sizes.argmax(1)
        own, offsets[active] = poles[anchors[active]], distances[count, anchors[active]]
        value = own - corner + offsets[active] - inverses @ weights
        noise = _EPSILON * (np.abs(own - corner) + np.abs(offsets[active]) + sizes @ np.abs(weights))
        others = own[:, None] - poles[anchors] + (offsets[active, None] - offsets)
        others[count, active] = np.inf
        repulsion = inverses.sum(1) - (1 / others).sum(1)
        offsets[active] -= value / (1 + inverses**2 @ weights + value * repulsion)
        active = active[~(np.abs(value) < 1e3 * noise)]  # the last correction then reaches the noise
        if not len(active):
            return anchors, offsets
    return None
