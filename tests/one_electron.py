"""A small hydrogen atom in a short XUV pulse, and its spectral amplitudes."""

import h5py
import numpy as np

from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.plugins.tsurff.waves import Waves

ATOM = """
#define MS 11
#define LS 6
#define AZIMUTHAL expIm
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,MS,,,AZIMUTHAL
 Eta,LS,-1,1,assocLegendre{Phi}
 Rn,24,0,10,polynomial,12
 Rn,14,10,Infty,polExp[1]

Absorption: kind,axis,theta,upper
 ECS,Rn,0.4,10

Operator: hamiltonian=1/2<<Laplacian>>-<1><1><trunc[5,10]/Q>
Operator: interaction=iLaserAx[t]<<D/DX>>+iLaserAy[t]<<D/DY>>+iLaserAz[t]<<D/DZ>>
Spectrum: radialPoints=40, maxEnergy=1.8, iSurff=true, plot=total
TimePropagation: cutEnergy=100, accuracy=1e-7
"""


def pulses(*rows):
    """Rows of (intensity, phase, polar angle, azimuth)."""
    lines = [" cos4,2 OptCyc,0.9," + ",".join(map(str, row)) for row in rows]
    return "\n".join(["Laser: shape,FWHM,ePhoton,I(W/cm2),phiCEO,polarAngle,azimuthAngle", *lines, "", ""])


def stored(directory, *names):
    with h5py.File(directory / "result.h5") as file:
        return [file[name][()] for name in names]


def amplitudes(directory):
    k, values, m, l = stored(directory, *(f"spectrum/{name}" for name in ("k", "amplitudes", "m", "l")))
    return Amplitudes(k, values, Waves(m, int(l.max())))


def at(found, theta, phi):
    """b(k) in one direction."""
    return found.waves.on_grid(found.values, np.cos([theta]), np.array([phi]))[:, 0, 0]


def deviation(ours, reference):
    """The relative L2 distance of the complex amplitudes."""
    difference = ours.values @ reference.waves.from_waves(ours.waves).T - reference.values
    return np.linalg.norm(difference * ours.k[:, None]) / np.linalg.norm(reference.values * ours.k[:, None])
