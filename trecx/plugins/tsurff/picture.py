"""The picture of a spectrum."""

from __future__ import annotations

from trecx.core import Problem
from trecx.plugins.laser.api import LaserField
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.runs import Curves, RunDirectory


def draw_spectrum(directory: RunDirectory, amplitudes: Amplitudes, problem: Problem) -> None:
    electron_volt, k = problem.settings.unit("eV"), amplitudes.k
    parts = {"total": amplitudes, **amplitudes.named_parts}
    densities = {name: part.per_momentum / k * electron_volt for name, part in parts.items()}
    marks = {f"{n} Up": n * problem.shared(LaserField).ponderomotive_energy / electron_volt for n in (2, 10)}
    curves = Curves(k**2 / 2 / electron_volt, densities, "electron energy (eV)", "dP/dE (1/eV)", log=True, marks=marks)
    directory.sketch("spectrum", curves)
