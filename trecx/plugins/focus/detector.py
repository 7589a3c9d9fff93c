"""A detector's resolution in energy, and mixtures with as few parts as possible."""

from __future__ import annotations

import math

import numpy as np

from trecx.core import ComplexArray, RealArray
from trecx.plugins.focus import Detector
from trecx.plugins.tsurff.api import Amplitudes

_NEGLIGIBLE = 1e-10  # of the probability at one momentum


def blur_matrix(detector: Detector, spectrum: Amplitudes) -> RealArray:
    """G in |b(k_i)|² → Σ_j G_ij |b(k_j)|²: a Gaussian in energy, scaled so that no electron leaves the grid."""
    k, energies = spectrum.k, spectrum.k**2 / 2
    sigma = np.hypot(detector.resolution, detector.relative_resolution * energies) / math.sqrt(8 * math.log(2))
    if not sigma.any():
        return np.eye(len(k))
    arriving = np.exp(-0.5 * ((energies[:, None] - energies) / sigma) ** 2) * (k * spectrum.steps)[:, None]
    measure = spectrum.steps * k ** (2 if spectrum.waves else 0)
    return arriving / arriving.sum(0) * measure / measure[:, None]


def blurred(values: ComplexArray, blur: RealArray) -> ComplexArray:
    """For amplitudes b of shape (parts, momenta, waves), the fewest parts that give ρ(k_i) = Σ_j G_ij Σ b(k_j) b(k_j)†.

    These are the eigenvectors of the density matrix ρ, so all angular distributions are kept.
    """
    sizes, factors = (np.abs(values) ** 2).sum((0, 2)), []
    for row in blur:
        near = row * sizes > _NEGLIGIBLE * (row @ sizes)
        stacked = (values[:, near] * np.sqrt(row[near])[:, None]).reshape(-1, values.shape[2])
        _, roots, vectors = np.linalg.svd(stacked, full_matrices=False)
        factors.append((roots[:, None] * vectors)[roots**2 > _NEGLIGIBLE * (roots @ roots)])
    found = np.zeros((max(1, *map(len, factors)), *values.shape[1:]), complex)
    for number, factor in enumerate(factors):
        found[: len(factor), number] = factor
    return found
