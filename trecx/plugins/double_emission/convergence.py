"""The results for two electrons in a convergence study."""

from __future__ import annotations

from contextlib import suppress

from trecx.core import InputError
from trecx.runs import Quantity, Result


def yields(result: Result) -> dict[str, Quantity]:
    """The probabilities of double and of single ionisation."""
    summary, found = result.summary, {}
    if summary.get("double_yield") is not None:
        found["double yield"] = Quantity(summary["double_yield"], "probability of double ionisation")
    if summary.get("single_yields"):
        found["single yield"] = Quantity(sum(summary["single_yields"]), "probability of single ionisation")
    return found


def spectrum(result: Result) -> dict[str, Quantity]:
    """σ(k₁, k₂), from a file spec_total that has two momenta."""
    with suppress(InputError, ValueError):
        (axis, k1), (_, k2), (_, density) = result.table("spec_total").items()
        return {"spectrum": Quantity(density, "σ(k1, k2) (a.u.)", weights=(k1 * k2) ** 2 if "Rn" in axis else 1.0)}
    return {}
