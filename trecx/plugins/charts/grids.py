"""Tables of densities, as arrays on their product grid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trecx.core import InputError, RealArray, coordinate_of
from trecx.runs import Result

_NAMES = {"Phi": "φ{} (rad)", "Eta": "cos θ{}", "Rn": "r{} (a.u.)", "Rho": "ρ{} (a.u.)"}
_NAMES |= {"PXi": "ξ{} (a.u.)", "PEta": "η{} (a.u.)", "Theta": "θ{} (degrees)"}


@dataclass(frozen=True)
class Gridded:
    """The `columns` have one dimension for each of the `axes`."""

    axes: dict[str, RealArray]
    columns: dict[str, RealArray]


def gridded(result: Result, name: str) -> list[Gridded]:
    """A file may hold several tables on one grid, one after the other."""
    table = result.table(name)
    names = [key for key in table if key != "density" and "=" not in key]
    if len(names) == len(table):  # no header says which columns are coordinates
        names = names[: 1 + (len(names) > 2 and len(np.unique(table[names[0]])) < len(table[names[0]]))]
    axes = {axis: np.unique(table[axis]) for axis in names}
    size = int(np.prod([len(points) for points in axes.values()]))
    if len(table[names[0]]) % size:
        raise InputError(f"the rows of '{result.path / name}' do not fill a grid; the file may be cut short")
    found = []
    for start in range(0, len(table[names[0]]), size):
        order = start + np.lexsort([table[axis][start : start + size] for axis in reversed(names)])
        shape = [len(points) for points in axes.values()]
        found.append(Gridded(axes, {key: table[key][order].reshape(shape) for key in table if key not in names}))
    return found


def axis_label(axis: str) -> str:
    """The symbol and unit of an axis, as r₁ (a.u.) for Rn1."""
    coordinate = coordinate_of(axis)
    number = axis.removeprefix(coordinate).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
    if coordinate.removeprefix("k").removesuffix("periodic") in ("X", "Y", "Z"):
        return f"{coordinate.removesuffix('periodic').lower()}{number} (a.u.)"
    return _NAMES.get(coordinate, "k{} (a.u.)" if coordinate == "kRn" else coordinate + "{}").format(number)
