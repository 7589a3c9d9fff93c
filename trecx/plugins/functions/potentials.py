"""Model potentials. The CO₂ molecule lies along z, with the carbon at the origin."""

from __future__ import annotations

import numpy as np

from trecx.core import Array, Function, InputError

_BOND_LENGTH = 2.197
_FADING_LENGTH = 5.0


def _morse(x: Array, steepness: float, minimum: float) -> Array:
    if steepness == 0:
        raise InputError("Morse[s,x0] needs an s that is not 0")
    decay = np.exp(steepness * (minimum - x))
    return decay * (decay - 2) / (2 * steepness**2)


def _oxygen_distances(eta: Array, r: Array, bond: float) -> list[Array]:
    return [np.sqrt(r * r + 2 * side * bond * eta * r + bond * bond) for side in (1, -1)]


def _co2_model(eta: Array, r: Array, end: float, share: float, carbon_range: float, oxygen_range: float) -> Array:
    """The carbon has `share` of the ion's charge. Within the ranges the screening of each nucleus is lifted."""
    if min(carbon_range, oxygen_range) <= 0 or end < _FADING_LENGTH:
        raise InputError(f"CO2Pot[R,γ,c,a] needs R >= {_FADING_LENGTH:g} and positive c and a")
    u = np.clip((end - r.real) / _FADING_LENGTH, 0, 1)
    if np.any((u > 1e-9) & (u < 1) & (r.imag != 0)):
        raise InputError(f"CO2Pot[{end:g},...] reaches into the complex-scaled region; let it end before that")
    carbon = share * (1 + 5 * np.exp(-r / carbon_range)) / r
    oxygens = sum((1 + 7 * np.exp(-d / oxygen_range)) / d for d in _oxygen_distances(eta, r, _BOND_LENGTH))
    return -u * u * (3 - 2 * u) * (carbon + (1 - share) / 2 * oxygens)


def _co2_nuclei(eta: Array, r: Array, bond: float = _BOND_LENGTH) -> Array:
    return -6 / r - sum(8 / distance for distance in _oxygen_distances(eta, r, bond))


MORSE = Function(_morse, (2, 2))
CO2_MODEL = Function(_co2_model, (4, 4), (2, 2))
CO2_NUCLEI = Function(_co2_nuclei, (0, 1), (2, 2))
SUM = Function(np.add, arguments=(2, 2))
