"""The columns that describe the emitted electron, the file `cross_section_waves`, and the amplitudes in result.h5."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from trecx.core import Problem, RealArray
from trecx.plugins.cross_section.emission import Emission
from trecx.plugins.cross_section.output import MEGABARN, as_table
from trecx.runs import RunDirectory

LEAST_SHARE = 1e-3  # of the cross section at some energy, for a wave to be listed


def columns_of(problem: Problem, channels: Sequence[Emission]) -> dict[str, RealArray]:
    """For each channel the electron's energy, β, the phase of its strongest wave and its mean delay."""
    unit, columns = problem.settings.unit, {}
    for number, one in enumerate(channels):
        of = f" channel{number}" * (len(channels) > 1)
        if of:
            columns[f"cross section{of} (Mb)"] = one.cross_section / MEGABARN
        direction, wave = divmod(int(one.partial.sum(1).argmax()), one.waves.size)
        columns[f"electron energy{of} (eV)"] = one.k**2 / 2 / unit("eV")
        columns[f"beta{of}"] = one.beta
        columns[f"phase{of} l={one.waves.l[wave]} (rad)"] = one.wave_phase(direction, wave)
        columns[f"Wigner delay{of} (as)"] = one.delay / unit("as")
    return columns


def write_partial_waves(directory: RunDirectory, problem: Problem, channels: Sequence[Emission]) -> None:
    unit, first = problem.settings.unit, channels[0]
    columns = {"photon energy (eV)": first.omega / unit("eV")}
    for number, one in enumerate(channels):
        is_listed = (one.partial > LEAST_SHARE * one.cross_section[:, None]).any(1)
        for direction, wave in np.argwhere(is_listed).tolist():
            name = f"channel{number} " * (len(channels) > 1) + f"{'xyz'[one.directions[direction]]} "
            name += f"l={one.waves.l[wave]} m={one.waves.m[wave]}"
            columns[f"cross section {name} (Mb)"] = one.partial[direction, :, wave] / MEGABARN
            columns[f"phase {name} (rad)"] = one.wave_phase(direction, wave)
            columns[f"Wigner delay {name} (as)"] = one.wave_delay(direction, wave) / unit("as")
    directory.write_text("cross_section_waves", as_table(columns))
    directory.store("cross_section/amplitudes", [one.values for one in channels])
    directory.store("cross_section/amplitude_slopes", [one.slopes for one in channels])
    directory.store("cross_section/k", [one.k for one in channels])
    directory.store("cross_section/l", first.waves.l, "")
    directory.store("cross_section/m", first.waves.m, "")
