"""What a convergence study compares."""

from __future__ import annotations

from trecx.runs import Quantity, Result


def delays(result: Result) -> dict[str, Quantity]:
    """All delays as one quantity."""
    values = result.summary.get("rabitt_delays_as")
    if not values:
        return {}
    return {"delay": Quantity(values if len(values) > 1 else values[0], "RABITT delay (as)")}


def each_delay(result: Result) -> dict[str, Quantity]:
    """One quantity for each sideband and angle."""
    values = (float("nan") if one is None else one for one in result.summary.get("rabitt_delays_as", []))
    return {f"delay {number}": Quantity(value, "RABITT delay (as)") for number, value in enumerate(values)}
