"""What `trecx converge` compares of the delays, and what `trecx plot` shows."""

from __future__ import annotations

from functools import partial

import numpy as np

from trecx.plugins.charts.api import ChartMaker, chosen, energy_scale, for_files
from trecx.plugins.rabitt.trace import over_delays
from trecx.runs import Curves, Image, Quantity, Result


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


def trace_chart(result: Result) -> dict[str, ChartMaker]:
    """The spectrum over energy and delay, for each polarisation."""
    return {"rabitt_trace": partial(_trace, result)} if "rabitt/spectra" in result.arrays else {}


def _trace(result: Result, unit: str | None) -> Image:
    (scale, text), columns = energy_scale(chosen(unit, "eV", "au")), {}
    for angle, spectra in zip(result["rabitt/polar_angles"], result["rabitt/spectra"], strict=True):
        times, values = over_delays(spectra, result["rabitt/phases"], float(result["rabitt/photon_energy"]))
        columns[f"polarisation at {angle:g}°"] = values / scale
    x, y = np.meshgrid(times / result.settings.unit("fs"), result["rabitt/energies"] * scale, indexing="ij")
    return Image(
        x, y, columns, "delay of the fundamental (fs)", f"electron energy ({text})", f"electrons per {text}", True
    )
