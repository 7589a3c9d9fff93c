"""What an IMEX stage does between the explicit slope and the solve, in one pass."""

from __future__ import annotations

from numba import njit

from trecx.core import RealArray
from trecx.plugins.imex.tableau import GAMMA

_BLOCK = 256  # numbers that stay in the first cache while all vectors are added to them


@njit(cache=True, nogil=True, fastmath={"contract", "reassoc"}, _nrt=False)
def next_right_side(
    weights: RealArray, size: float, shift: float, needs_growth: bool, vectors: RealArray, out: RealArray
) -> float:
    """out = Σ weights · vectors, with the even ones times `size`. The last two are a stage's value Y and its slope.

    First the energy `shift` is taken out of that slope. The result is h Re⟨Y|dY/dt⟩, if needed, where the implicit
    slope is (Y − the right-hand side that `out` held)/γh.
    """
    last, growth = len(weights) - 1, 0.0
    for start in range(0, len(out), _BLOCK):
        piece = out[start : start + _BLOCK]
        first, value, slope = vectors[0, start:], vectors[last - 1, start:], vectors[last, start:]
        if needs_growth:
            for n in range(len(piece)):
                growth += value[n] * ((value[n] - piece[n]) * (1 / GAMMA) + size * slope[n])
        for n in range(len(piece) // 2):
            slope[2 * n] -= shift * value[2 * n + 1]
            slope[2 * n + 1] += shift * value[2 * n]
        a, b, c = size * weights[0], weights[last - 1], size * weights[last]
        for n in range(len(piece)):
            piece[n] = a * first[n] + b * value[n] + c * slope[n]
        for i in range(1, last - 3, 4):
            a, b, c, d = weights[i], size * weights[i + 1], weights[i + 2], size * weights[i + 3]
            u, v, w, x = vectors[i, start:], vectors[i + 1, start:], vectors[i + 2, start:], vectors[i + 3, start:]
            for n in range(len(piece)):
                piece[n] += a * u[n] + b * v[n] + c * w[n] + d * x[n]
        if last % 4 == 0:
            a, b, u, v = (
                weights[last - 3],
                size * weights[last - 2],
                vectors[last - 3, start:],
                vectors[last - 2, start:],
            )
            for n in range(len(piece)):
                piece[n] += a * u[n] + b * v[n]
    return growth
