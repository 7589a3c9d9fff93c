"""What an IMEX stage does between the explicit slope and the solve. places.py explains the vectors."""

from __future__ import annotations

from trecx.core import IntArray, RealArray
from trecx.jit import compiled
from trecx.plugins.imex.tableau import GAMMA

BLOCK = 256  # numbers that stay in the first cache while all vectors are added to them
_compiled = compiled(_nrt=False)  # without reference counting a call costs almost nothing


@_compiled
def next_right_side(
    weights: RealArray, lead: int, size: float, shift: float, needs_growth: bool, vectors: RealArray, out: RealArray
) -> float:
    """out = Σ weights · vectors, with the slopes times `size`. The last two are a stage's value Y and its slope.

    First the energy `shift` is taken out of that slope. The result is h Re⟨Y|dY/dt⟩, if needed, where the implicit
    slope is (Y − the right-hand side that `out` held)/γh.
    """
    last, growth, length = len(weights) - 1, 0.0, vectors.shape[1]
    first, value, slope = vectors[lead], vectors[last - 1], vectors[last]
    if needs_growth:
        for n in range(len(out)):
            growth += value[n] * ((value[n] - out[n]) * (1 / GAMMA) + size * slope[n])
    # Choosing between both neighbours is the one way to multiply by i that the compiler vectorises well.
    before, after = vectors.reshape(-1)[(last - 1) * length - 1 :], value[1:]
    a, b, c = weights[0], weights[last - 1], size * weights[last]
    for n in range(len(out)):
        real, imag = before[n], after[n]
        slope[n] = shifted = slope[n] + (shift * real if n & 1 else -shift * imag)
        out[n] = a * first[n] + b * value[n] + c * shifted
    for i in range(1, last - 1, 2):
        a, b, u, v = weights[i], size * weights[i + 1], vectors[i], vectors[i + 1]
        for n in range(len(out)):
            out[n] += a * u[n] + b * v[n]
    return growth


@_compiled
def fold(weights: RealArray, sums: IntArray, last: int, size: float, vectors: RealArray, scratch: RealArray) -> None:
    """vectors[sums] = weights @ vectors, two rows at a time, with the slopes up to the `last` times `size`."""
    late = size if last == 6 else 1.0
    for start in range(0, vectors.shape[1], BLOCK):
        count = min(BLOCK, vectors.shape[1] - start)
        p, q, r, s = vectors[0, start:], vectors[1, start:], vectors[2, start:], vectors[3, start:]
        t, u, v = vectors[4, start:], vectors[5, start:], vectors[6, start:]
        for row in range(0, len(sums), 2):
            w, out = weights[row], scratch[row * BLOCK :]
            a = w[0], w[1], size * w[2], w[3], size * w[4], w[5], late * w[6]
            w = weights[row + 1]
            b = w[0], w[1], size * w[2], w[3], size * w[4], w[5], late * w[6]
            for n in range(count):
                x = p[n], q[n], r[n], s[n], t[n], u[n], v[n]
                out[n], out[BLOCK + n] = _dot(a, x), _dot(b, x)
        for row in range(len(sums)):
            source, target = scratch[row * BLOCK :], vectors[sums[row], start:]
            for n in range(count):
                target[n] = source[n]


@compiled(inline="always")
def _dot(a: tuple[float, ...], x: tuple[float, ...]) -> float:
    return a[0] * x[0] + a[1] * x[1] + a[2] * x[2] + a[3] * x[3] + a[4] * x[4] + a[5] * x[5] + a[6] * x[6]
