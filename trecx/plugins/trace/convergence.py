"""Traces in a convergence study."""

from __future__ import annotations

from trecx.plugins.eigen.api import energies_and_widths
from trecx.runs import Quantity, Result


def ends(result: Result) -> dict[str, Quantity]:
    """The eigenvalues at the last value of the parameter."""
    return energies_and_widths(result["trace/values"][:, -1], False) if "trace/values" in result.arrays else {}
