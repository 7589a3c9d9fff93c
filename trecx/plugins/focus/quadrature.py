"""Weights for the integral of a signal P over the focus of a Gaussian beam, at the intensities x = I/I₀ = exp(−t²).

    thin gas:   ∫ P dx/x                             in units of the volume π w₀² L/2, for a gas of length L
    thick gas:  ∫ P (1 + 2x) √(1 − x) x^(−5/2) dx/3  in units of π w₀² z_R

P is even in t, and for n photons a Gaussian. So equidistant t converge exponentially, and halving their step keeps
all runs. The thick gas takes the trapezoidal rule. The thin one has ∫ 2t P dt, for which P is interpolated by sincs.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import sici

from trecx.core import RealArray

CRITICAL_POWER = {"thin": 0.0, "thick": 1.5}  # the integral of P = xⁿ diverges unless n is above this
_NEGLIGIBLE_EXPONENT = 30


def intensities(step: float, count: int) -> RealArray:
    """I/I₀ at t = 0, step, 2 step, ..."""
    return np.exp(-((step * np.arange(count)) ** 2))


def _weights(gas: str, step: float, count: int) -> RealArray:
    """Less their factor x^(−CRITICAL_POWER), which may overflow."""
    j, x = np.arange(count), intensities(step, count)
    if gas == "thick":
        return (1 + 2 * x) * np.sqrt(1 - x) * 2 * j * step**2 / 3
    both_signs = np.where(j > 0, 2, 1)
    return step**2 * both_signs * (2 / np.pi * j * sici(np.pi * j)[0] + 2 / np.pi**2 * (-1.0) ** j)


@dataclass(frozen=True)
class Rule:
    """The nodes t = j·`step` for j ≤ `last`. Below the last intensity, the signal is continued as x^`power`."""

    gas: str
    step: float
    last: int
    power: float

    @property
    def converges(self) -> bool:
        """Whether the continuation has a finite integral, by a margin."""
        return self.power > CRITICAL_POWER[self.gas] + 0.1

    def weights(self, stride: int = 1) -> tuple[RealArray, float]:
        """Those of all nodes if only every `stride`-th is used, and what the continuation adds to the last one."""
        critical, step, end = CRITICAL_POWER[self.gas], stride * self.step, self.last * self.step
        inside = self.last // stride + 1
        beyond = math.sqrt(end**2 + _NEGLIGIBLE_EXPONENT / (self.power - critical)) / step if self.converges else 0
        plain = _weights(self.gas, step, max(inside, math.ceil(beyond)))
        squares = (step * np.arange(len(plain))) ** 2
        weights = np.zeros(self.last + 1)
        weights[::stride] = plain[:inside] * np.exp(critical * squares[:inside])
        return weights, float(plain[inside:] @ np.exp((critical * squares - self.power * (squares - end**2))[inside:]))

    def whole(self, stride: int = 1) -> RealArray:
        """The weights with the continuation."""
        weights, rest = self.weights(stride)
        weights[-1] += rest
        return weights
