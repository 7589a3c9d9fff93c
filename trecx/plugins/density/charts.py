"""The charts of the files wf<time> and eigenfunction<number>."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial

import numpy as np

from trecx.core import InputError
from trecx.plugins.charts.api import ChartMaker, axis_label, chosen, file_names, gridded
from trecx.runs import Curves, Image, Result

_SHOWN = 6
_NUMBER = r"-?\d+(\.\d*)?(e[-+]?\d+)?"


def charts(result: Result) -> dict[str, ChartMaker]:
    """One of all times or states together, and one of each file."""
    names, found = file_names(result, "(wf|eigenfunction).*"), dict[str, ChartMaker]()
    in_cycles = "Laser:shape[1]" in result.inputs
    for prefix, label in (("wf", "t = {:.4g} " + ("cycles" if in_cycles else "a.u.")), ("eigenfunction", "state {:g}")):
        files = {float(name.removeprefix(prefix)): name for name in names if re.fullmatch(prefix + _NUMBER, name)}
        if files or prefix in names:
            labelled = {label.format(tag): files[tag] for tag in sorted(files)} or {"plot": prefix}
            found[prefix] = partial(_series, result, labelled)
        found |= {name: partial(_series, result, {name: name}) for name in files.values()}
    return found


def _series(result: Result, files: Mapping[str, str], unit: str | None) -> Curves | Image:
    """`files` by label. Of several times, some are shown that span them all; columns of a single file stay apart."""
    chosen(unit, "au")
    tables = {label: gridded(result, name) for label, name in files.items()}
    grids = {
        f"{label} {number}" if len(found) > 1 else label: grid
        for label, found in tables.items()
        for number, grid in enumerate(found)
    }
    first = next(iter(grids.values()))
    if any(grid.axes.keys() != first.axes.keys() for grid in grids.values()):
        raise InputError(f"the densities in '{result.path}' have different axes; choose one file")
    columns = {label: np.sum(list(grid.columns.values()), 0) for label, grid in grids.items()}
    columns = first.columns if len(grids) == 1 else columns
    (name, points), *others = first.axes.items()
    picks = np.unique(np.linspace(0, len(columns) - 1, _SHOWN).round().astype(int))
    is_of_states = next(iter(files.values())).startswith("eigenfunction")
    shown = list(columns)[:_SHOWN] if is_of_states else [list(columns)[number] for number in picks[::-1]]
    if not others:
        return Curves(points, columns, axis_label(name), "density (a.u.)", not is_of_states, shown)
    columns = {label: values.reshape(*values.shape[:2], -1).sum(-1) for label, values in columns.items()}
    mesh = dict(zip((name, others[0][0]), np.meshgrid(points, others[0][1], indexing="ij"), strict=True))
    (x, y), labels = mesh.values(), [axis_label(axis) for axis in mesh]
    if mesh.keys() == {"Rn", "Eta"}:
        x, y = mesh["Rn"] * mesh["Eta"], mesh["Rn"] * np.sqrt(np.maximum(1 - mesh["Eta"] ** 2, 0))
        labels = ["z (a.u.)", "ρ (a.u.)"]
    elif mesh.keys() == {"Rn", "Phi"}:
        x, y = mesh["Rn"] * np.cos(mesh["Phi"]), mesh["Rn"] * np.sin(mesh["Phi"])
        labels = ["r cos φ (a.u.)", "r sin φ (a.u.)"]
    is_square = all("a.u." in label for label in labels)
    return Image(x, y, columns, labels[0], labels[1], "density (a.u.)", not is_of_states, shown, is_square)
