"""What `trecx converge` compares of a cross section, and what `trecx plot` shows."""

from __future__ import annotations

from functools import partial

import numpy as np

from trecx.plugins.charts.api import ChartMaker, chosen, energy_scale
from trecx.plugins.cross_section.estimates import FAINT
from trecx.plugins.cross_section.output import PANELS, in_panel
from trecx.runs import Curves, Quantity, Result

_CHARTS = dict(zip(("cross_section", "beta", "phase", "wigner_delay"), PANELS, strict=True))


def quantities(result: Result) -> dict[str, Quantity]:
    """Only the cross section has to meet a tolerance. Its energies count alike, however small it is there."""
    if "cross_section/total" not in result.arrays:
        return {}
    table = result.table("cross_section")
    found: dict[str, Quantity] = {}
    for start in ("cross section", "beta", "Wigner delay"):
        if (values := in_panel(table, start).get("total")) is not None:
            energy = table["photon energy (eV)"] if len(values) > 1 else None
            values = np.nan_to_num(values)
            weights = 1.0 if found else 1 / np.maximum(np.abs(values), FAINT * np.abs(values).max() + 1e-300)
            found[start] = Quantity(values, PANELS[start], not found, weights, energy, "photon energy (eV)")
    return found


def charts(result: Result) -> dict[str, ChartMaker]:
    """One chart for each kind of column, of the totals and of the partial waves."""
    found: dict[str, ChartMaker] = {}
    for file, key, suffix in (("cross_section", "total", ""), ("cross_section_waves", "amplitudes", "_waves")):
        if f"cross_section/{key}" in result.arrays:
            drawn = {name: start for name, start in _CHARTS.items() if in_panel(result.table(file), start)}
            found |= {name + suffix: partial(_curves, result, file, start) for name, start in drawn.items()}
    return found


def _curves(result: Result, file: str, start: str, unit: str | None) -> Curves:
    scale, text = energy_scale(chosen(unit, "eV", "au"))
    energy = result["cross_section/photon_energy"] * scale
    return Curves(energy, in_panel(result.table(file), start), f"photon energy ({text})", PANELS[start])
