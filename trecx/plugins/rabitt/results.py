"""What `trecx converge` compares of the delays, and what `trecx plot` shows."""

from __future__ import annotations

import numpy as np

from trecx.plugins.charts.api import chosen, for_files
from trecx.runs import Curves, Quantity, Result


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


@for_files("rabitt")
def charts(result: Result, name: str, unit: str | None) -> Curves:
    """The delays over the electron energy."""
    angle, order, energy, delay, *_ = result.table(name).values()
    is_order = chosen(unit, "eV", "order") == "order"
    columns = {f"polarisation at {one:g}°": delay[angle == one] for one in np.unique(angle)}
    x, label = (order, "sideband") if is_order else (energy, "electron energy (eV)")
    return Curves(x[angle == angle[0]], columns, label, "RABITT delay (as)")
