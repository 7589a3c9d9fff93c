"""The charts of the files harmonics_expec and dipoles."""

from __future__ import annotations

import numpy as np

from trecx.plugins.charts.api import HARTREE_IN_EV, ChartMaker, charts_of_files, chosen, energy_scale
from trecx.plugins.laser.api import laser_of, photon
from trecx.plugins.propagation.api import over_time
from trecx.runs import Curves, Result


def dipoles(result: Result) -> dict[str, ChartMaker]:
    """The dipoles over time."""
    return charts_of_files(result, "dipoles", over_time)


def spectra(result: Result) -> dict[str, ChartMaker]:
    """The intensity over the harmonic order."""
    return charts_of_files(result, r"harmonics\w*", _harmonics)


def _harmonics(result: Result, name: str, unit: str | None) -> Curves:
    (head, order), *columns = result.table(name).items()
    if head == "omega":  # without a laser there are no orders
        scale, text = energy_scale(chosen(unit, "eV", "au"))
        return Curves(order * scale, dict(columns), f"photon energy ({text})", "intensity (a.u.)", log=True)
    is_order, laser, marks = chosen(unit, "order", "eV") == "order", laser_of(result), {}
    scale = 1.0 if is_order else photon(result) * HARTREE_IN_EV
    if laser and (energy := result.summary.get("initial_energy", 0)) < 0:
        marks["Ip + 3.17 Up"] = (3.17 * laser.ponderomotive_energy - energy) / photon(result) * scale
    # The file goes far beyond the cut-off, into noise.
    kept = order * scale <= max([2 * mark + 10 * scale for mark in marks.values()] or [np.inf])
    label = "harmonic order" if is_order else "photon energy (eV)"
    shown = {key: values[kept] for key, values in columns}
    return Curves(order[kept] * scale, shown, label, "harmonic intensity (a.u.)", log=True, marks=marks)
