"""Draws double emission for several phases in common colours: python 21Helium2dIR.py RUN..., into phases.png."""

import sys

import numpy as np
from matplotlib.figure import Figure

import trecx

runs = [trecx.load(path) for path in sys.argv[1:]] or sys.exit(__doc__)
# The first column of the amplitudes has both electrons going to the right.
spectra = [np.abs(run["spectrum/double/amplitudes"][..., 0]) ** 2 for run in runs]
highest = max(spectrum.max() for spectrum in spectra)

figure = Figure(figsize=(3 * len(runs) + 1, 3.3), dpi=120, layout="constrained")
panels = figure.subplots(1, len(runs), sharey=True, squeeze=False)[0]
for axes, run, spectrum in zip(panels, runs, spectra, strict=True):
    k, phase = run["spectrum/k"], run.settings.macros["PHASE"]
    mesh = axes.pcolormesh(k, k, np.log10(np.maximum(spectrum.T / highest, 1e-4)), vmin=-4, vmax=0, cmap="magma")
    axes.set(xlabel="k₁ (a.u.)", title=f"phiCEO = {phase}", aspect="equal")
panels[0].set_ylabel("k₂ (a.u.)")
figure.colorbar(mesh, ax=panels, label="log10 σ / largest σ")
figure.savefig("phases.png")
