"""What a convergence study compares."""

from __future__ import annotations

from trecx.runs import Quantity, Result


def delays(result: Result) -> dict[str, Quantity]:
    values = result.summary.get("rabitt_delays_as")
    if not values:
        return {}
    return {"delay": Quantity(values if len(values) > 1 else values[0], "RABITT delay (as)")}
