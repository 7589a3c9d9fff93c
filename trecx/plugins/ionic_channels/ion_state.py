"""The ion that is left: ρ_IJ = ∫ b_I(k) b_J(k)* d³k. At a time t after the pulse it is ρ_IJ exp(−i(E_I − E_J)t)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from trecx.core import ComplexArray, RealArray
from trecx.plugins.tsurff.api import Amplitudes
from trecx.runs import RunDirectory

if TYPE_CHECKING:
    from trecx.plugins.ionic_channels.space import ChannelSpace


def density_matrix(spectrum: Amplitudes, steps: RealArray) -> ComplexArray:
    """From a spectrum with one part for each ion, and the weights dk of its momenta."""
    rows = np.array([(part.values * (spectrum.k * np.sqrt(steps))[:, None]).ravel() for part in spectrum.parts])
    return rows @ rows.conj().T


def write_ion_state(directory: RunDirectory, space: ChannelSpace, matrix: ComplexArray) -> None:
    """The yields in the summary and the log, and ρ in result.h5 and in the file `ion_density`."""
    names, populations = [ion.name for ion in space.ions], matrix.diagonal().real
    by_level = dict.fromkeys((ion.level for ion in space.ions), 0.0)
    for ion, population in zip(space.ions, populations, strict=True):
        by_level[ion.level] += float(population)
    total = float(populations.sum())
    directory.summary.update({"yield": total, "ionised": total, "level_yields": by_level})
    directory.summary["channel_yields"] = populations.tolist()
    directory.store("ion/density_matrix", matrix, "1")
    directory.store("ion/names", names, "")
    rows = (f"{i}, {j}, {value.real:.9g}, {value.imag:.9g}\n" for (i, j), value in np.ndenumerate(matrix))
    directory.write_text("ion_density", "# row, column, real, imaginary\n" + "".join(rows))
    directory.report.section("YIELD")
    for number, (name, population) in enumerate(zip(names, populations, strict=True)):
        directory.report.say(f"channel{number}, {name}: {population:.6g}")
    directory.report.say(f"all channels: {total:.6g}")
