"""Small propagations for each way of dividing one, and what must not depend on the division."""

import h5py
import numpy as np
from two_electrons import COUPLING, MODEL, lines, spheres

PULSE = "Laser: shape,I(W/cm2),FWHM,ePhoton\n cos2,1e16,1 OptCyc,2\n\nParallel: leastShare=1\n"
TILTED = PULSE.replace("ePhoton", "ePhoton,polarAngle").replace(",2\n", ",2,40\n")
_HELIUM = (
    spheres(orders=3, waves=2)
    + PULSE
    + """
BasisConstraint: kind
 M=0

Operator: hamiltonian=1/2<<Laplacian>>-2<<Coulomb>>+[[eeInt6DHelium]], interaction=iLaserAz[t]<<D/DZ>>
"""
)
_HYDROGEN = """
Operator: hamiltonian=1/2<<Laplacian>>-<1><1><trunc[3,6]/Q>
Operator: interaction=iLaserAz[t]<<D/DZ>>+iLaserAx[t]<<D/DX>>
"""
CASES = {
    "helium": _HELIUM
    + "TimePropagation: fixStep=0.02, cutEnergy=40, checkpoint=0\n"
    + "Spectrum: radialPoints=30, maxEnergy=2, symmetry12=true\n",
    "helium, exponential": _HELIUM,
    "helium on lines": lines() + PULSE + MODEL + COUPLING + "TimePropagation: fixStep=0.02, cutEnergy=40\n",
    "hydrogen": spheres(numbers=[""], orders=5, waves=5)
    + TILTED
    + _HYDROGEN
    + "TimePropagation: cutEnergy=40, store=0, fixStep=0.005\nSpectrum: radialPoints=600, iSurff=true, maxEnergy=3\n",
    # Large enough for channels to be skipped, half of them by symmetry. Its radial functions depend on l.
    "hydrogen, implicit": spheres(numbers=[""], orders=17, waves=9, azimuthal="cosSin").replace("poly", "RpowL*poly")
    + TILTED
    + _HYDROGEN
    + "TimePropagation: method=IMEX, fixStep=0.02\nSurface: points=6\n",
    "source, implicit": spheres(numbers=[""], waves=6)
    + PULSE
    + """
Operator: hamiltonian=1/2<<Laplacian>>-<<Coulomb>>+0.1<1><Q><exp(-Q)>, interaction=iLaserAz[t]<<D/DZ>>
SourceTerm: time,state
 0.1*exp(-t*t),Eigenstate[H0:1]

TimePropagation: method=IMEX, fixStep=0.02
""",
    "deep core": spheres(numbers=[""], waves=8, inner=48, box=8).replace("polynomial,8", "polynomial,12")
    + PULSE
    + "Operator: hamiltonian=1/2<<Laplacian>>-<1><1><(1+9*exp(-2*Q))/Q>, interaction=iLaserAz[t]<<D/DZ>>\n"
    + "Initial: state=1\n",
}


def _is_spectrum(name, entry):
    return name.startswith("spectrum") and isinstance(entry, h5py.Dataset)


def stored(directory):
    with h5py.File(directory / "result.h5") as file:
        names = ["wave_function/final", "observables/values", "records/surface/value"]
        file.visititems(lambda name, one: names.append(name) if _is_spectrum(name, one) else None)
        return np.concatenate([file[name][:].ravel() for name in names if name in file])
