"""What `trecx converge` compares of the eigenvalues, and what `trecx plot` shows."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from trecx.core import ComplexArray, InputError
from trecx.plugins.charts.api import chosen, energy_scale, for_files
from trecx.runs import Curves, Quantity, Result

MOST_EIGENVALUES = 10


def eigenvalues(result: Result) -> dict[str, Quantity]:
    """The first of the selected eigenvalues."""
    if "eigen/values" not in result.arrays:
        return {}
    is_lowest = result.inputs.get("Eigen:select[1]", "").startswith(("SmallReal", "All"))
    return energies_and_widths(result["eigen/values"], is_lowest)


def energies_and_widths(values: ComplexArray, is_lowest: bool) -> dict[str, Quantity]:
    """Re E and Γ = −2 Im E. If the lowest states include bound ones, the others are the box's, and are not judged."""
    found = {}
    for number, value in enumerate(values[:MOST_EIGENVALUES]):
        judged = bool(not is_lowest or value.real < 0 or values[0].real >= 0)
        found[f"energy {number}"] = Quantity(value.real, f"Re E of state {number} (a.u.)", judged)
        if not is_lowest:
            is_resonance = bool(abs(value.imag) > 1e-11)
            found[f"width {number}"] = Quantity(-2 * value.imag, f"width Γ of state {number} (a.u.)", is_resonance)
    return found


@for_files("eig")
def charts(result: Result, name: str, unit: str | None) -> Curves:
    """The eigenvalues by number, or in the complex plane."""
    scale, text = energy_scale(chosen(unit, "au", "eV"))
    real, imaginary, *_ = [values * scale for values in result.table(name).values()] * 2
    if imaginary is not real and np.abs(imaginary).max() > 1e-4 * np.ptp(real) + 1e-10:
        return Curves(real, {"eigenvalues": imaginary}, f"Re E ({text})", f"Im E ({text})", line=False)
    numbers = np.arange(len(real), dtype=float)
    return Curves(numbers, {"eigenvalues": real}, "number of the state", f"energy ({text})", line=False)


def status(result: Result) -> dict[str, float]:
    """The first eigenvalue."""
    with suppress(InputError):
        return {"energy": float(next(iter(result.table("eig").values()))[0])}
    return {}
