"""The picture of a harmonic spectrum."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from trecx.core import RealArray
from trecx.plugins.harmonics.dipoles import Column
from trecx.runs import RunDirectory

DECADES = 14
_FORMS = ("length", "velocity", "acceleration")


def draw_harmonics(
    directory: RunDirectory,
    orders: RealArray,
    spectrum: RealArray,
    columns: Sequence[Column],
    cutoff: float,
    pulses: int,
) -> None:
    """A single form is drawn by component; several forms are each summed over the components."""
    curves: dict[str, RealArray] = {}
    is_single = len({column.order for column in columns}) == 1
    for column, values in zip(columns, spectrum.T, strict=True):
        label = f"{_FORMS[column.order]} along {column.component.lower()}" if is_single else _FORMS[column.order]
        curves[label] = curves.get(label, 0) + values
    top = np.log10(max(spectrum.max(), 1e-290))
    with directory.picture("harmonics") as figure:
        axes = figure.add_subplot(xlabel="harmonic order" if pulses else "ω (a.u.)", ylabel="log10 |a(ω)|² (a.u.)")
        for number, (label, values) in enumerate(curves.items()):
            if values.max() > 10 ** (top - DECADES):
                width = 0.9 if is_single else 0.8 + 0.7 * number  # so that curves which agree all show
                axes.plot(orders, np.log10(np.maximum(values, 1e-300)), linewidth=width, label=label, zorder=9 - number)
        best = np.log10(np.maximum(next(iter(curves.values())), 10 ** (top - DECADES)))
        visible = orders[best > top - DECADES + 1].max(initial=orders[min(1, len(orders) - 1)])
        axes.set(
            xlim=(0, min(orders[-1], 1.2 * visible, 2 * cutoff + 10)),
            ylim=(best[orders <= 2 * cutoff + 10].min() - 0.5, top + 1),
        )
        if pulses == 1:
            axes.axvline(cutoff, color="gray", linestyle=":", linewidth=1, label="Ip + 3.17 Up")
        if axes.lines:
            axes.legend(loc="upper right")
