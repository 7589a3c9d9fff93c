"""What `trecx converge` compares of the harmonics and dipoles, and what `trecx plot` shows."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from scipy.ndimage import maximum_filter1d

from trecx.core import InputError, Problem
from trecx.plugins.charts.api import HARTREE_IN_EV, chosen, energy_scale, for_files
from trecx.plugins.laser.api import LaserField, laser_of, photon
from trecx.plugins.propagation.api import over_time
from trecx.runs import Curves, Quantity, Result


def harmonics(result: Result) -> dict[str, Quantity]:
    """Up to the classical cut-off. Each order counts alike, or the fundamental alone would decide."""
    if not (result.path / "harmonics_expec").is_file():
        return {}
    (_, order), *columns = result.table("harmonics_expec").items()
    kind = columns[0][0].rstrip("XYZ")
    intensity = np.sum([values for name, values in columns if name.startswith(kind)], 0)
    cut_off = np.inf
    with suppress(InputError, IndexError):
        laser = Problem(result.settings).shared(LaserField)
        cut_off = (3.17 * laser.ponderomotive_energy - result.summary["initial_energy"]) / laser.pulses[0].omega
    envelope = maximum_filter1d(intensity, 1 + 2 * int(1 / (order[1] - order[0])))
    kept = order <= max(cut_off, 3)
    weights = 1 / np.maximum(envelope[kept], 1e-300)
    return {"harmonics": Quantity(intensity[kept], "intensity (a.u.)", True, weights, order[kept], "harmonic order")}


@for_files(r"harmonics\w*")
def spectra(result: Result, name: str, unit: str | None) -> Curves:
    """The intensity over the harmonic order."""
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


dipoles = for_files("dipoles")(over_time)
