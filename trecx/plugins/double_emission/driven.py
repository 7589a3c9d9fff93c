"""dφ/dt = −i H(t) φ + s(t) for many momenta k at once, where s = Σ_c d_c(t) w_ck(t) is a sum of a few products.

φ(t) = ∫ U(t, t′) s(t′) dt′ is summed over the middles of the steps: the ion gets the kick h s, and moves on by itself.
Such a sum errs only at its end, which the Euler-Maclaurin formula corrects where φ is read:

    φ(t) = (the earlier kicks) + h s/2 − h² (ds/dt + i H s)/12 + O(h⁴).
"""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray
from trecx.plugins.double_emission.ion import CoupledStates
from trecx.plugins.double_emission.ion_steps import IonSteps

LARGEST_TURN = 4.5  # radians per step. At 2π the kicks would drive a state as if it stood still


class DrivenIon:
    """`trace` (readings, states) gives what is read of the ion in the middle of each step."""

    def __init__(self, coupled: CoupledStates, trace: ComplexArray, size: float, motion: IonSteps) -> None:
        self.trace, self.size, self.motion, self.energies = trace, size, motion, coupled.energies
        self.slow_trace = trace * (size * np.abs(self.energies) < 2 * np.pi)  # where Euler-Maclaurin converges
        self._field_trace = np.zeros(
            (max((len(one[2]) for one in coupled.couplings), default=0), *trace.shape), complex
        )
        for rows, columns, matrices in coupled.couplings:
            self._field_trace[..., columns] += self.slow_trace[:, rows] @ matrices

    def at_end(self, u: ComplexArray, sources: ComplexArray) -> ComplexArray:
        """φ at the end T of the last step, when the field is over. u is half a step further on.

        `sources` has s at T − h, T − h/2 and T. The sum of the kicks lacks h² (ds/dt + i H s)/24, and states too fast
        for that formula follow their source.
        """
        h, energies, (early, middle, last) = self.size, self.energies[:, None], sources
        is_slow = h * np.abs(energies) < 2 * np.pi
        change = (early - 4 * middle + 3 * last) / h + 1j * energies * last
        slow = np.exp(0.5j * h * energies * is_slow) * u + h**2 / 24 * change
        return np.where(is_slow, slow, last / (1j * np.where(is_slow, 1, energies)))

    def traced_hamiltonian(self, factors: ComplexArray) -> ComplexArray:
        """trace · H for each row of the field's time factors."""
        field = np.tensordot(factors[:, : len(self._field_trace)], self._field_trace, 1)
        return np.asarray(self.slow_trace * self.energies + field)


class Kicks:
    """All that some consecutive steps have in common for every k.

    `sources` d has the shape (ends and middles of the steps, products, states). `factors` are those of the field at
    the same times and half a step later, which is as far as the ion moves.
    """

    def __init__(self, ion: DrivenIon, steps: range, sources: ComplexArray, factors: ComplexArray) -> None:
        self._ion, h, d = ion, ion.size, sources.transpose(0, 2, 1)
        self._kicks = h * d[1::2]
        self._at_middles = (ion.trace / 2 - 1j * h / 12 * ion.traced_hamiltonian(factors[1 : len(d) : 2])) @ self._kicks
        self._at_ends = h / 12 * (ion.slow_trace @ d[::2])
        self._maps = ion.motion.maps(steps) if factors.any() else None
        if self._maps is None:
            self._prepare_free_motion(len(steps))

    def _prepare_free_motion(self, count: int) -> None:
        """Without a field U is diagonal, and all steps together are a few matrix products."""
        ion, states = self._ion, len(self._ion.energies)
        turns = np.exp(-1j * ion.size * np.arange(count + 1)[:, None] * ion.energies)
        self._turn = turns[-1, :, None]
        self._later_trace = (ion.trace * turns[:-1, None]).reshape(-1, states)
        self._arrived = (self._kicks * turns[:0:-1, :, None]).transpose(1, 0, 2).reshape(states, -1)
        by_delay = self._later_trace @ self._kicks.transpose(1, 0, 2).reshape(states, -1)
        by_delay = by_delay.reshape(count, len(ion.trace), count, -1)
        read, kicked = np.tril_indices(count, -1)
        response = np.zeros_like(by_delay)
        response[read, :, kicked] = by_delay[read - kicked, :, kicked]
        self._response = response.reshape(len(self._later_trace), -1)

    def apply(self, u: ComplexArray, waves: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """From u (states, k) and w (times, products, k) to the later u and the readings (steps, readings, k)."""
        middles = waves[1::2]
        readings = self._at_middles @ middles - np.diff(self._at_ends @ waves[::2], axis=0)
        if self._maps is None:
            flat = middles.reshape(-1, u.shape[1])
            readings += (self._later_trace @ u + self._response @ flat).reshape(readings.shape)
            return self._turn * u + self._arrived @ flat, readings
        for reading, kick, wave, move in zip(readings, self._kicks, middles, self._maps, strict=True):
            reading += self._ion.trace @ u
            u += kick @ wave
            u = move(u)
        return u, readings
