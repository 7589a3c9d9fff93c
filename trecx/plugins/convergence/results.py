"""The results whose convergence matters."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from scipy.ndimage import maximum_filter1d

from trecx.core import InputError, Problem
from trecx.plugins.laser.api import LaserField
from trecx.runs import Quantity, Result

MOST_EIGENVALUES = 10


def quantities(result: Result) -> dict[str, Quantity]:
    return _yields(result) | _spectra(result) | _harmonics(result) | _eigenvalues(result) | _propagated(result)


def _yields(result: Result) -> dict[str, Quantity]:
    summary, found = result.summary, {}
    if summary.get("ionised") is not None:
        found["yield"] = Quantity(summary["ionised"], "ionisation probability")
    if summary.get("double_yield") is not None:
        found["double yield"] = Quantity(summary["double_yield"], "probability of double ionisation")
    if summary.get("single_yields"):
        found["single yield"] = Quantity(sum(summary["single_yields"]), "probability of single ionisation")
    for number, delay in enumerate(summary.get("rabitt_delays_as", [])):
        found[f"delay {number}"] = Quantity(np.nan if delay is None else delay, "RABITT delay (as)")
    if summary.get("survival") is not None:
        found["depletion"] = Quantity(1 - summary["survival"], "loss from the initial state", judged=not found)
    return found


def _propagated(result: Result) -> dict[str, Quantity]:
    """The initial energy shows whether a larger basis has renumbered the states."""
    energy = result.summary.get("initial_energy")
    return {} if energy is None else {"initial energy": Quantity(energy, "initial energy (a.u.)")}


def _spectra(result: Result) -> dict[str, Quantity]:
    if "spectrum/dPdE" in result.arrays:
        volt = result.settings.unit("eV")
        energy, density = result["spectrum/k"] ** 2 / 2 / volt, result["spectrum/dPdE"] * volt
        return {"spectrum": Quantity(density, "dP/dE (1/eV)", True, np.gradient(energy), energy, "energy (eV)")}
    with suppress(InputError, ValueError):
        (axis, k1), (_, k2), (_, density) = result.table("spec_total").items()
        return {"spectrum": Quantity(density, "σ(k1, k2) (a.u.)", weights=(k1 * k2) ** 2 if "Rn" in axis else 1.0)}
    return {}


def _harmonics(result: Result) -> dict[str, Quantity]:
    """Up to the classical cut-off. Each order counts alike, or the fundamental alone would decide."""
    if not (result.path / "harmonics_expec").is_file():
        return {}
    (_, order), *columns = result.table("harmonics_expec").items()
    kind = columns[0][0].rstrip("XYZ")
    intensity = np.sum([values for name, values in columns if name.startswith(kind)], 0)
    cut_off = np.inf
    with suppress(InputError, IndexError):
        laser = Problem(result.settings).shared(LaserField)
        cut_off = (3.17 * laser.ponderomotive_energy - result.summary["initial_energy"]) / laser.pulses[0].omega
    envelope = maximum_filter1d(intensity, 1 + 2 * int(1 / (order[1] - order[0])))
    kept = order <= max(cut_off, 3)
    weights = 1 / np.maximum(envelope[kept], 1e-300)
    return {"harmonics": Quantity(intensity[kept], "intensity (a.u.)", True, weights, order[kept], "harmonic order")}


def _eigenvalues(result: Result) -> dict[str, Quantity]:
    """Where there are bound states, the others are the box's discretised continuum, and are not judged."""
    values, found = np.zeros(0, complex), {}
    is_lowest = result.inputs.get("Eigen:select[1]", "").startswith(("SmallReal", "All"))
    if "eigen/values" in result.arrays:
        values = result["eigen/values"][:MOST_EIGENVALUES]
    elif "trace/values" in result.arrays:
        values = result["trace/values"][:MOST_EIGENVALUES, -1]
    for number, value in enumerate(values):
        judged = bool(not is_lowest or value.real < 0 or values[0].real >= 0)
        found[f"energy {number}"] = Quantity(value.real, f"Re E of state {number} (a.u.)", judged)
        if not is_lowest:
            is_resonance = bool(abs(value.imag) > 1e-11)
            found[f"width {number}"] = Quantity(-2 * value.imag, f"width Γ of state {number} (a.u.)", is_resonance)
    return found
