"""Helium on two lines at 800 nm against helium_grid.py: python benchmarks/helium_infrared.py [1] [5]

The arguments choose the pulse of one cycle, which takes a minute, or that of five, which takes about six.
"""

import sys
import tempfile

import numpy as np
from helium import run
from helium_grid import Model, spectra

# The model; its elements for x > 0 as (count, end, order), and other input; the grid's points, rim and wait.
CASES = {
    "1": (
        Model((10, 20), 1e15, 0.5),
        [(1, 3, 12), (1, 10, 16), (1, 20, 20)],
        "#define DECAY 1\nTimePropagation: cutEnergy=80, fixStep=0.0125\nSpectrum: radialPoints=100, maxEnergy=8",
        (640, 90, 250),
    ),
    "5": (
        Model((35, 40), 3e14, 5),
        [(1, 3, 11), (3, 35, 18), (1, 40, 10)],
        "#define DECAY 0.5\nTimePropagation: cutEnergy=60, fixStep=0.02\nSpectrum: radialPoints=64",
        (512, 66, 400),
    ),
}


def input_text(model, elements, rest):
    (inner, box), starts = model.fade, [0, *(end for _, end, _ in elements)]
    right = [(count, start, end, order) for start, (count, end, order) in zip(starts, elements, strict=False)]
    both = [(count, -end, -start, order) for count, start, end, order in right[::-1]] + right
    rows = [f"1,-Infty,-{box},polExp[DECAY],20", *(f"{n},{a},{b},polynomial,{order}" for n, a, b, order in both)]
    axes = "".join(f" {axis},{row}\n" for axis in ("X1", "X2") for row in (*rows, f"1,{box},Infty,polExp[DECAY],20"))
    return f"""{rest}
#define FADE trunc[{inner},{box}]
#define ION (0.5<d_1_d>-<2*FADE/sqrt(Q*Q+0.5)>)
Axis: name,nElem,lower end,upper end,functions,order
{axes}
Absorption: kind,axis,theta,upper
 ECS,X1,0.3,{box}
 ECS,X2,0.3,{box}

Operator: hamiltonian=ION<1>+<1>ION+<{{}}><FADE(X1)*FADE(X2)/sqrt((X1-X2)^2+0.3)>
Operator: interaction=iLaserAz[t](<1_d><1>+<1><1_d>)
Laser: shape=cos2, I(W/cm2)={model.intensity}, FWHM={model.cycles} OptCyc, lambda(nm)=800
Spectrum: symmetry12=true, iSurff=true
"""


def surface_flux(model, elements, rest):
    """The signed momenta, |b|² over them, and the CPU seconds."""
    with tempfile.TemporaryDirectory() as folder:
        directory, _, seconds, _ = run(input_text(model, elements, rest), folder)
        first, _, density = np.genfromtxt(directory / "spec_quadrants", delimiter=",", invalid_raise=False).T
    k = np.unique(first)
    return k, density.reshape(len(k), -1), seconds


def compare(model, elements, rest, grid):
    k, ours, seconds = surface_flux(model, elements, rest)
    theirs, area = spectra(model, k, *grid)[0], (k[-1] - k[-2]) ** 2
    print(f"double yield: surface flux {ours.sum() * area:.4g} ({seconds:.0f} CPU s), grid {theirs.sum() * area:.4g}")
    print(f"L1 distance of the spectra: {np.abs(ours - theirs).sum() / theirs.sum():.1%}", flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or CASES:
        compare(*CASES[name])
