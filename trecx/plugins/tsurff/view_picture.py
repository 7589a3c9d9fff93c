"""The picture of a `Table`: curves over one axis, a map over two."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from trecx.core import Problem, RealArray
from trecx.plugins.tsurff.views import Table
from trecx.runs import RunDirectory

CURVES, DECADES = 6, 5
_LABELS = {"kRn": "k (a.u.)", "Eta": "cos θ", "Phi": "φ", **{f"k{n}": f"k_{n.lower()} (a.u.)" for n in "XYZ"}}
_SYMBOLS = ({"kRn": "k", "Eta": "cos θ", "Phi": "φ"}, {"Eta": "l", "Phi": "m"})  # of points, and of quantum numbers


def draw_view(directory: RunDirectory, name: str, table: Table, problem: Problem) -> None:
    sizes = [len(grid) for grid in table.rows.values()]
    if len(sizes) > 2 or min(sizes) < 2:
        return
    values = np.nan_to_num(table.values).reshape(*sizes, -1)
    symbols = [_SYMBOLS[grid.dtype.kind == "i"].get(axis, axis) for axis, grid in table.columns.items()]
    labels = [
        ", ".join(f"{symbol} = {value:.3g}" for symbol, value in zip(symbols, each, strict=True))
        for each in itertools.product(*table.columns.values())
    ]
    strongest = np.argsort(-values.reshape(-1, len(labels)).sum(0), kind="stable")
    with directory.picture(f"spec_{name}") as figure:
        if len(sizes) == 1:
            shown = {labels[number]: values[:, number] for number in sorted(strongest[:CURVES])}
            _curves(figure.add_subplot(), table, shown, problem.settings.unit("eV"))
        else:
            _map(figure, table, values[..., strongest[0]], labels[strongest[0]])


def _curves(axes: Any, table: Table, shown: dict[str, RealArray], electron_volt: float) -> None:
    ((name, grid),) = table.rows.items()
    factor = grid * electron_volt if name == "kRn" else 1.0
    for label, values in shown.items():
        if values.any():
            x = grid**2 / 2 / electron_volt if name == "kRn" else grid
            axes.plot(x, factor * values, linewidth=1, label=label)
    if name == "kRn":
        axes.set(xlabel="electron energy (eV)", ylabel="dP/dE (1/eV)")
    else:
        axes.set(xlabel=_LABELS.get(name, name), ylabel="probability density (a.u.)")
    if name.startswith("k"):
        _logarithmic(axes, factor * np.max(list(shown.values()), 0))
    if table.columns and axes.lines:
        axes.legend(fontsize=8)


def _map(figure: Any, table: Table, values: RealArray, title: str) -> None:
    """A table over k and an angle is drawn in the plane of the momenta."""
    grids = dict(zip(table.rows, np.meshgrid(*table.rows.values(), indexing="ij"), strict=True))
    (x, y), labels = grids.values(), [_LABELS.get(name, name) for name in grids]
    if grids.keys() == {"kRn", "Phi"}:
        x, y = grids["kRn"] * np.cos(grids["Phi"]), grids["kRn"] * np.sin(grids["Phi"])
        labels = ["k cos φ (a.u.)", "k sin φ (a.u.)"]
    elif grids.keys() == {"kRn", "Eta"}:
        x, y = grids["kRn"] * grids["Eta"], grids["kRn"] * np.sqrt(1 - grids["Eta"] ** 2)
        labels = ["k cos θ (a.u.)", "k sin θ (a.u.)"]
    axes = figure.add_subplot(xlabel=labels[0], ylabel=labels[1])
    axes.set_aspect("equal" if all(label.startswith("k") for label in labels) else "auto")
    top = np.log10(max(values.max(), 1e-290))
    levels = np.linspace(top - DECADES, top, 8 * DECADES + 1)
    filled = axes.contourf(
        x, y, np.log10(np.maximum(values, 10 ** (top - DECADES))), levels, cmap="magma", extend="min"
    )
    ticks = np.arange(np.ceil(levels[0]), top)
    figure.colorbar(filled, ticks=ticks, label="log10 of the density" + (f" at {title}" if title else ""))


def _logarithmic(axes: Any, values: RealArray) -> None:
    """Make the vertical axis logarithmic, over the range of the values but at most 12 decades."""
    if values.max() > 0:
        axes.set_yscale("log")
        axes.set_ylim(max(values.min(), 1e-12 * values.max()) / 2, 3 * values.max())
        # Plain tick labels: typesetting powers of ten takes longer than many a propagation.
        axes.yaxis.set_major_formatter(lambda value, _: f"1e{np.log10(value):.0f}")
        axes.minorticks_off()
