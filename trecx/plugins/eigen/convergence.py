"""Eigenvalues in a convergence study."""

from __future__ import annotations

from trecx.core import ComplexArray
from trecx.runs import Quantity, Result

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
