"""What an IMEX stage does between the explicit slope and the solve. places.py explains the vectors."""

from __future__ import annotations

import math

from trecx.core import IntArray, RealArray
from trecx.jit import compiled

BARELY_DEPLETED = 0.95
LARGEST_GAIN, LARGEST_LOSS = 1e-6, 1e-4  # of the norm in one step, that are repaired
LARGEST_TURN = 0.4
BLOCK = 256  # numbers that stay in the first cache while all vectors are added to them
_compiled = compiled(_nrt=False, no_cfunc_wrapper=True)  # without reference counting a call costs almost nothing


@compiled(inline="always")
def bounded_shift(size: float, norm: float, interaction: float) -> float:
    """The field lowers a bound level by half of ⟨interaction⟩. A step is more accurate without that rotation."""
    shift, largest = 0.5 * interaction / norm if norm > 0 else 0.0, LARGEST_TURN / size
    return largest if shift > largest else -largest if shift < -largest else shift


@compiled(inline="always")
def restoring_factor(expected: float, reached: float) -> float:
    """The method damps the field-dressed state a little, which would pass for ionisation where there is hardly any.

    So the norm is set to what the equation itself makes of it. An instability must not be hidden, though.
    """
    excess = expected / reached - 1
    return math.sqrt(1 + excess) if -LARGEST_GAIN < excess < LARGEST_LOSS else 1.0


@_compiled
def next_right_side(
    weights: RealArray, lead: int, size: float, shift: float, inverse_gamma: float, vectors: RealArray, out: RealArray
) -> float:
    """out = Σ weights · vectors, with the slopes times `size`. The last two are a stage's value Y and its slope.

    First the energy `shift` is taken out of that slope. The result is h Re⟨Y|dY/dt⟩, where the implicit slope is
    (Y − the right-hand side that `out` held)/γh. If that is not needed, `inverse_gamma` is 0.
    """
    last, growth, length = len(weights) - 1, 0.0, vectors.shape[1]
    for start in range(0, len(out), 2 * BLOCK):
        own, first = out[start : start + 2 * BLOCK], vectors[lead, start:]
        value, slope = vectors[last - 1, start:], vectors[last, start:]
        if inverse_gamma:
            for n in range(len(own)):
                growth += value[n] * ((value[n] - own[n]) * inverse_gamma + size * slope[n])
        # Choosing between both neighbours is the one way to multiply by i that the compiler vectorises well.
        before, after = vectors.reshape(-1)[(last - 1) * length + start - 1 :], value[1:]
        a, b, c = weights[0], weights[last - 1], size * weights[last]
        for n in range(len(own)):
            real, imag = before[n], after[n]
            slope[n] = shifted = slope[n] + (shift * real if n & 1 else -shift * imag)
            own[n] = a * first[n] + b * value[n] + c * shifted
        for i in range(1, last - 1, 2):
            a, b, u, v = weights[i], size * weights[i + 1], vectors[i, start:], vectors[i + 1, start:]
            for n in range(len(own)):
                own[n] += a * u[n] + b * v[n]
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
