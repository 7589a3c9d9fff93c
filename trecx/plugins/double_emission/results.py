"""What `trecx converge` compares of two electrons, and what `trecx plot` shows."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

import numpy as np

from trecx.core import InputError
from trecx.plugins.charts.api import ChartMaker, chosen, energy_scale, for_files, gridded
from trecx.plugins.tsurff.api import over_energy
from trecx.runs import Curves, Image, Quantity, Result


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


def charts(result: Result) -> dict[str, ChartMaker]:
    """Those that are no plain table over momenta, which is drawn as for one particle."""
    found = _sharing(result)
    if "spectrum/single/dPdE" in result.arrays:
        found["spec_single"] = partial(_single_emission, result)
    return found


@for_files("spec_sharing")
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
