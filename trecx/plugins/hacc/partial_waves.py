"""The Gaussian orbitals as partial waves about the origin."""

from __future__ import annotations

import numpy as np
from scipy.special import roots_legendre

from trecx.core import RealArray
from trecx.plugins.hacc.results import Results
from trecx.plugins.ionic_channels.api import RealHarmonics

HIGHEST_L = 48  # which leaves out 6e-5 of the norm of a 1s orbital of N₂, and 1e-6 of a valence orbital
ANGLES = 160
NEGLIGIBLE_TAIL = 1e-11  # of an orbital's norm


def harmonics_for(results: Results) -> RealHarmonics:
    """Those in which the orbitals are expanded."""
    z, l = results.gaussians[:, :2].T
    return RealHarmonics.up_to(HIGHEST_L if z.any() else int(l.max()), int(np.abs(results.orbital_m).max()))


def radial_functions(results: Results, harmonics: RealHarmonics, r: RealArray) -> RealArray:
    """r·φ_lm(r) of shape (orbitals, harmonics, r). Each Gaussian on the z axis keeps its m about the origin."""
    eta, weights = roots_legendre(ANGLES)
    projection, found = harmonics.polar(eta) * weights, np.zeros((len(results.orbitals), harmonics.size, len(r)))
    shells, members = np.unique(results.gaussians[:, :3], axis=0, return_inverse=True)
    for number, (z, l, m) in enumerate(shells):
        own, orbitals = members.ravel() == number, np.flatnonzero(results.orbital_m == m)
        if len(orbitals):
            height = np.outer(eta, r) - z
            squares = height**2 + np.outer(1 - eta**2, r**2)
            angular = RealHarmonics([(int(l), int(m))]).polar((height / np.sqrt(squares)).ravel()).reshape(height.shape)
            values = np.exp(-results.gaussians[own, 3, None, None] * squares) * squares ** (l / 2) * angular * r
            waves = projection[harmonics.m == m] @ values
            found[np.ix_(orbitals, harmonics.m == m)] += np.tensordot(results.orbitals[orbitals][:, own], waves, 1)
    found[np.abs(found).max(-1) < 1e-10] = 0
    return found


def extent(results: Results) -> float:
    """The radius beyond which all orbitals are negligible."""
    r = np.arange(4.0, 60.0)
    densities = (radial_functions(results, RealHarmonics.up_to(8, harmonics_for(results).m_max), r) ** 2).sum(1).max(0)
    return float(max(8.0, r[densities > NEGLIGIBLE_TAIL].max(initial=0) + 1))
