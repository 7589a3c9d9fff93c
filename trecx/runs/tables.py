"""The text layout of densities on grids."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from trecx.core.arrays import Array, RealArray


def density_table(
    values: RealArray, rows: Mapping[str, Array], columns: Mapping[str, Array], summed: Sequence[str], digits: int = 8
) -> str:
    """`values` has the axes of `rows` (the first slowest), then those of `columns`. NaN marks an absent column."""
    table = values.reshape(int(np.prod([len(points) for points in rows.values()])), -1)
    present = np.asarray(~np.isnan(table).all(0))
    title = f"# {', '.join(rows)}: " + (f"sum[{','.join(summed)}] " if summed else "")
    if columns:
        labels = itertools.compress(itertools.product(*columns.values()), present)
        heads = "  ".join(f"({','.join(f'{label:g}' for label in each)})" for each in labels)
        lines = ["# ", f"{title}({','.join(columns)}) = {heads} "]
    else:
        lines = ["# ", "# ", f"{title}density"]
    grids = [grid.ravel() for grid in np.meshgrid(*rows.values(), indexing="ij")]
    block = len(list(rows.values())[-1]) if len(rows) > 1 else len(table)
    layout = ", ".join([f"%.{digits}g"] * (len(rows) + present.sum()))
    for number, row in enumerate(np.column_stack([*grids, table[:, present]]).tolist()):
        if number and number % block == 0:
            lines.append(" ")
        lines.append(layout % tuple(row))
    return "\n".join(lines) + "\n"
