"""The charts of single emission and of the sharing of energy."""

from __future__ import annotations

from functools import partial

import numpy as np

from trecx.plugins.charts.api import ChartMaker, charts_of_files, chosen, energy_scale, gridded
from trecx.plugins.tsurff.api import over_energy
from trecx.runs import Curves, Image, Result


def charts(result: Result) -> dict[str, ChartMaker]:
    """Those that are no plain table over momenta, which is drawn as for one particle."""
    found = charts_of_files(result, "spec_sharing", _sharing)
    if "spectrum/single/dPdE" in result.arrays:
        found["spec_single"] = partial(_single_emission, result)
    return found


def _sharing(result: Result, name: str, unit: str | None) -> Curves | Image:
    grid = gridded(result, name)[-1]
    energy, share = np.meshgrid(*grid.axes.values(), indexing="ij")
    scale, text = energy_scale(chosen(unit, "eV", "au"))
    values, label = grid.columns["density"] / scale, f"d²P/dE d(E₁/E) ({'1/eV' if text == 'eV' else text})"
    if len(values) == 1:
        return Curves(share[0], {"density": values[0]}, "share of the energy E₁/E", label)
    return Image(energy * scale, share, {"density": values}, f"total energy ({text})", "share E₁/E", label, True)


def _single_emission(result: Result, unit: str | None) -> Curves:
    """One curve for each state in which the ion is left."""
    k, levels, densities = (result[f"spectrum/{name}"] for name in ("k", "single/levels", "single/dPdE"))
    columns = {f"ion {n} at {level:.4g} a.u.": densities[n] * k for n, level in enumerate(levels)}
    return over_energy(result, "k", k, {"total": densities.sum(0) * k} | columns, unit)
