"""The ion after its electron has left: i dU/dt = (E_I δ_IJ + F(t)·D_IJ) U."""

from __future__ import annotations

import math

import numpy as np

from trecx.core import ComplexArray, RealArray
from trecx.plugins.laser.api import LaserField

LARGEST_TURN = 0.3  # radians in one step
_STEPS_AT_ONCE = 20_000


def evolution_matrices(energies: RealArray, dipoles: RealArray, laser: LaserField, times: RealArray) -> ComplexArray:
    """U of shape (times, I, J), with U = 1 at the last time, by the Magnus formula of order 4."""
    field = np.abs(laser(laser.sample_times())[1]).max(initial=0)
    rate = energies.max() + field * np.abs(dipoles).sum((0, 1)).max() + sum(p.top_frequency for p in laser.pulses)
    even = np.linspace(times[0], times[-1], math.ceil((times[-1] - times[0]) * rate / LARGEST_TURN) + 2)
    edges = np.union1d(even, times)[::-1]
    is_wanted, current = np.isin(edges, times), np.eye(len(energies), dtype=complex)
    found = [current]
    for first in range(0, len(edges) - 1, _STEPS_AT_ONCE):
        part = edges[first : first + _STEPS_AT_ONCE + 1]
        size = np.diff(part)
        early, late = (
            size[:, None, None] * (np.diag(energies) + np.tensordot(laser(part[:-1] + node * size)[1].T, dipoles, 1))
            for node in (0.5 - math.sqrt(3) / 6, 0.5 + math.sqrt(3) / 6)
        )
        angles, vectors = np.linalg.eigh((early + late) / 2 - 1j * math.sqrt(3) / 12 * (late @ early - early @ late))
        steps = vectors * np.exp(-1j * angles)[:, None] @ vectors.conj().swapaxes(1, 2)
        for step, wanted in zip(steps, is_wanted[first + 1 :], strict=False):
            current = step @ current
            if wanted:
                found.append(current)
    return np.array(found[::-1])
