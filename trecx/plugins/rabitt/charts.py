"""The chart of the file rabitt."""

from __future__ import annotations

import numpy as np

from trecx.plugins.charts.api import ChartMaker, charts_of_files, chosen
from trecx.runs import Curves, Result


def charts(result: Result) -> dict[str, ChartMaker]:
    """The delays over the electron energy."""
    return charts_of_files(result, "rabitt", _delays)


def _delays(result: Result, name: str, unit: str | None) -> Curves:
    angle, order, energy, delay, *_ = result.table(name).values()
    is_order = chosen(unit, "eV", "order") == "order"
    columns = {f"polarisation at {one:g}°": delay[angle == one] for one in np.unique(angle)}
    x, label = (order, "sideband") if is_order else (energy, "electron energy (eV)")
    return Curves(x[angle == angle[0]], columns, label, "RABITT delay (as)")
