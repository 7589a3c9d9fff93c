"""From single electrons to the atom.

The electrons are independent, and the atom counts as ionised unless all of them stay. With the probabilities p of
the orbitals and their occupations n, the yield is Y = 1 − Π (1 − p)ⁿ. It is shared among the orbitals as −n ln(1 − p),
which is exact where their rates keep their ratio during the pulse. For small p this is the plain sum Σ n p.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trecx.core import ComplexArray, RealArray
from trecx.plugins.tsurff.api import Amplitudes, Mixture

_CERTAIN = 1 - 1e-12


@dataclass(frozen=True)
class Electron:
    """One orbital after the pulse. The field can mix only those that have the same angular `basis`."""

    label: str
    basis: str
    summary: dict[str, Any]
    spectrum: Amplitudes
    initial: ComplexArray
    final: ComplexArray
    is_complete: bool  # whether the spectrum holds all of the yield

    @property
    def survival(self) -> float:
        """What has gone into a filled level counts as staying, since as much has come out of that into this one."""
        return float(self.summary["survival"] + self.summary.get("filled_population", 0))


@dataclass(frozen=True)
class Atom:
    """What is measured."""

    ionised: float
    survival: float
    spectrum: Amplitudes


def one_electron(electrons: Sequence[Electron]) -> Atom:
    """A single electron that is in each of these orbitals with the same probability."""
    ionised, survival = np.mean([[one.summary["yield"], one.survival] for one in electrons], 0)
    spectrum = Mixture.of([one.spectrum for one in electrons], [1 / len(electrons)] * len(electrons))
    return Atom(float(ionised), float(survival), spectrum)


def filled_shell(electrons: Sequence[Electron]) -> Atom:
    """Two electrons in each of these orbitals."""
    groups = [[one for one in electrons if one.basis == key] for key in dict.fromkeys(one.basis for one in electrons)]
    natural = [_natural_orbitals(group) for group in groups]
    p = np.maximum(np.concatenate([probabilities for probabilities, _ in natural]), 1e-300)
    exponents = -2 * np.log1p(-np.minimum(p, _CERTAIN))
    ionised = float(-np.expm1(-exponents.sum()))
    weights = ionised / exponents.sum() * exponents / p
    spectrum = Mixture.of([one for _, spectra in natural for one in spectra], weights.tolist())
    return Atom(ionised, float(np.prod([_survival(group) for group in groups]) ** 2), spectrum)


def _natural_orbitals(group: Sequence[Electron]) -> tuple[RealArray, list[Amplitudes]]:
    """The eigenvalues of P_ij = ∫ b_i* b_j d³k and their spectra, so that Y = 1 − det(1 − P)² in any basis."""
    p, first = np.array([one.summary["yield"] for one in group]), group[0].spectrum
    if len(group) == 1:
        return p, [first]
    values = np.array([one.spectrum.values for one in group])
    overlaps = np.einsum("ikw,jkw,k->ij", values.conj(), values, first.k**2 * first.steps)
    scale = np.sqrt(p / np.maximum(overlaps.diagonal().real, 1e-300))  # the spectra may cover only a part
    probabilities, vectors = np.linalg.eigh(scale[:, None] * overlaps * scale)
    return probabilities, [replace(first, values=np.tensordot(vector, values, 1)) for vector in vectors.T]


def _survival(group: Sequence[Electron]) -> float:
    """|det ⟨initial_i|final_j⟩|², since a rotation among filled orbitals leaves the atom as it was."""
    overlaps = np.array([[np.vdot(one.initial, other.final) for other in group] for one in group])
    sizes = np.sqrt([one.survival for one in group])
    np.fill_diagonal(overlaps, sizes * np.exp(1j * np.angle(overlaps.diagonal())))
    return float(abs(np.linalg.det(overlaps)) ** 2)
