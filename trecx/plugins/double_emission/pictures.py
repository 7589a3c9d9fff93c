"""The pictures of two-electron spectra."""

from __future__ import annotations

from typing import Any

import numpy as np

from trecx.core import Array, Problem
from trecx.plugins.double_emission.amplitudes import PairAmplitudes
from trecx.plugins.tsurff.api import Table
from trecx.runs import RunDirectory

DECADES, SHOWN_LEVELS = 4, 4
_LABELS = {"Theta1": "θ₁ (degrees)", "Theta2": "θ₂ (degrees)", "E": "E₁ + E₂ (a.u.)", "E1/E": "E₁ / (E₁ + E₂)"}


def _logarithm(values: Array, decades: float) -> Array:
    return np.log10(np.maximum(values, max(values.max(initial=0), 1e-280) * 10.0**-decades))


def _colour_map(figure: Any, axes: Any, x: Array, y: Array, values: Array, label: str) -> None:
    figure.colorbar(axes.pcolormesh(x, y, values.T, cmap="magma", shading="nearest"), ax=axes, label=label)


def draw_spectra(directory: RunDirectory, amplitudes: PairAmplitudes, problem: Problem) -> None:
    k, electron_volt = amplitudes.k, problem.settings.unit("eV")
    grid, density = amplitudes.quadrants() if not amplitudes.waves else (k, amplitudes.density * np.outer(k, k) ** 2)
    with directory.picture("spectrum") as figure:
        figure.set_size_inches(10.5, 4.6)
        figure.subplots_adjust(left=0.065, wspace=0.3, top=0.86)
        left, right = figure.subplots(1, 2, width_ratios=(1.15, 1))
        left.set(xlabel="k₁ (a.u.)", ylabel="k₂ (a.u.)", title=f"double emission: {amplitudes.double_yield:.3g}")
        _colour_map(figure, left, grid, grid, _logarithm(density, DECADES), "log10 dP/dk₁dk₂")
        spectra = _logarithm(amplitudes.single[:SHOWN_LEVELS] * amplitudes.measure / k * electron_volt, 2 * DECADES)
        for level, spectrum in zip(amplitudes.levels, spectra, strict=False):
            right.plot(k**2 / 2 / electron_volt, spectrum, linewidth=1, label=f"ion at {level / electron_volt:.1f} eV")
        title = f"single emission: {amplitudes.single_yields.sum():.3g}"
        right.set(xlabel="electron energy (eV)", ylabel="log10 dP/dE (1/eV)", title=title)
        if len(spectra):
            right.legend(fontsize=8)


def draw_view(directory: RunDirectory, name: str, table: Table) -> None:
    if table.columns:
        with directory.picture(name) as figure:
            axes = figure.add_subplot(xlabel="cos θ₂", ylabel="density (a.u.)")
            axes.plot(table.rows["Eta2"], table.values)
            axes.legend([f"θ₁ = {angle:.4g}°" for angle in np.degrees(table.columns["Theta1"][:12])], fontsize=8)
        return
    (across, x), (up, y) = table.rows.items()
    with directory.picture(name) as figure:
        if len(x) == 1:
            axes = figure.add_subplot(xlabel=_LABELS[up], ylabel=f"dP/dE dε at E = {x[0]:.4g} a.u.")
            axes.plot(y, table.values[0])
            axes.set_ylim(bottom=0)
        else:
            axes = figure.add_subplot(xlabel=_LABELS[across], ylabel=_LABELS[up])
            _colour_map(figure, axes, x, y, table.values, "density (a.u.)")
