"""The picture of a spectrum."""

from __future__ import annotations

from typing import Any

import numpy as np

from trecx.core import Problem, RealArray
from trecx.plugins.laser.api import LaserField
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.runs import RunDirectory


def logarithmic(axes: Any, values: RealArray) -> None:
    """Make the vertical axis logarithmic, over the range of the values but at most 12 decades."""
    if values.max() > 0:
        axes.set_yscale("log")
        axes.set_ylim(max(values.min(), 1e-12 * values.max()) / 2, 3 * values.max())
        # Plain tick labels: typesetting powers of ten takes longer than many a propagation.
        axes.yaxis.set_major_formatter(lambda value, _: f"1e{np.log10(value):.0f}")
        axes.minorticks_off()


def draw_spectrum(directory: RunDirectory, amplitudes: Amplitudes, problem: Problem) -> None:
    electron_volt, k = problem.settings.unit("eV"), amplitudes.k
    energy, density = k**2 / 2 / electron_volt, amplitudes.per_momentum / k * electron_volt
    with directory.picture("spectrum") as figure:
        axes = figure.add_subplot(xlabel="electron energy (eV)", ylabel="dP/dE (1/eV)", xlim=(0, energy[-1]))
        axes.plot(energy, density, linewidth=1)
        for name, part in amplitudes.named_parts.items():
            axes.plot(energy, part.per_momentum / k * electron_volt, "--", linewidth=1, label=name)
            axes.legend(fontsize=8)
        logarithmic(axes, density)
        for multiple in (2, 10):
            mark = multiple * problem.shared(LaserField).ponderomotive_energy / electron_volt
            if 0.05 * energy[-1] < mark < energy[-1]:
                axes.axvline(mark, color="gray", linestyle=":", linewidth=1)
                axes.text(mark, 0.98, f" {multiple} Up", color="gray", va="top", transform=axes.get_xaxis_transform())
