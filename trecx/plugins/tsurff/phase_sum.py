"""The loops that prepare the phases and the data of the flux integral."""

from __future__ import annotations

import math

import numpy as np

from trecx.core import ComplexArray, IntArray, RealArray
from trecx.simd import compiled, inlined

SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(9, -1, -1))
COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(9, -1, -1))


@inlined
def _cosine_and_sine(angle: float) -> tuple[float, float]:
    """From series for half the angle, since the library's functions would not be vectorised."""
    turns = angle * (0.5 / np.pi)
    half = np.pi * (turns - np.rint(turns))
    sine = cosine = 0.0
    for n in range(len(SINE)):
        sine, cosine = sine * (half * half) + SINE[n], cosine * (half * half) + COSINE[n]
    return 2 * cosine * cosine - 1, 2 * half * sine * cosine


@compiled
def _fill_phases(angles: RealArray, parts: RealArray) -> None:
    for n in range(len(angles)):
        parts[2 * n], parts[2 * n + 1] = _cosine_and_sine(angles[n])


def unit_phases(angles: RealArray) -> ComplexArray:
    """exp(i angles)."""
    _fill_phases(angles.ravel(), parts := np.empty(2 * angles.size))
    return parts.view(complex).reshape(angles.shape)


@compiled
def mirrored_products(factors: ComplexArray, data: ComplexArray, out: ComplexArray) -> None:
    """out[:, t] = factors[t] · data[t] on the first half of the times, plus and minus its mirror image."""
    for t in range(len(data) // 2):
        near, far, even, odd, first, second = data[t], data[-1 - t], out[0, t], out[1, t], factors[t], factors[-1 - t]
        for column in range(len(near)):
            one, other = first * near[column], second * far[column]
            even[column], odd[column] = one + other, one - other


@compiled
def lagrange_weights(nodes: RealArray, starts: IntArray, times: RealArray, out: RealArray) -> None:
    """out[n] are the weights at times[n] of the polynomial through the nodes from starts[n] on."""
    for n in range(len(times)):
        for i in range(out.shape[1]):
            above = below = 1.0
            for j in range(out.shape[1]):
                if j != i:
                    above *= times[n] - nodes[starts[n] + j]
                    below *= nodes[starts[n] + i] - nodes[starts[n] + j]
            out[n, i] = above / below
