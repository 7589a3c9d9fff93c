"""Helium in six dimensions: python benchmarks/helium.py [resonance] [cross-section] [two-photon] [scaling]

Prints each result beside its reference. All parts together take a few minutes on one core.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

HERE = Path(__file__).parent
TUTORIAL = HERE.parent / "tutorial"
SPEED_OF_LIGHT, ELECTRON_VOLT, KILOBARN = 137.036, 1 / 27.211386, 1e-21 / 5.2917721e-9**2

RESONANCE = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi1,9,,,expIm
 Eta1,5,-1,1,assocLegendre{Phi1}
 Phi2,9,,,expIm
 Eta2,5,-1,1,assocLegendre{Phi2}
 Rn1,10,0,3,polynomial,10
 Rn1,24,3,21,polynomial,12
 Rn1,8,21,Infty,polExp[1]
 Rn2,10,0,3,polynomial,10
 Rn2,24,3,21,polynomial,12
 Rn2,8,21,Infty,polExp[1]

BasisConstraint: kind
 M=0

Absorption: kind,axis,theta,upper
 ECS,Rn1,0.5,21
 ECS,Rn2,0.5,21

Operator: hamiltonian=1/2<<Laplacian>>-2<<Coulomb>>+[[eeInt6DHelium]], multipoleOrder=8
Eigen: select=Nearest[1,-0.692,0], spin=singlet
"""

TWO_PHOTONS = """
#define LMAX 3
#define BOX 20
Axis: name,nElem,lower end,upper end,functions,order
 Phi1,1,,,expIm,5
 Eta1,1,-1,1,assocLegendre{Phi1},LMAX+1
 Phi2,1,,,expIm,5
 Eta2,1,-1,1,assocLegendre{Phi2},LMAX+1
 Rn1,1,0,2,polynomial,8
 Rn1,(BOX-2)/6,2,BOX,polynomial,11
 Rn1,1,BOX,Infty,polExp[0.6],10
 Rn2,1,0,2,polynomial,8
 Rn2,(BOX-2)/6,2,BOX,polynomial,11
 Rn2,1,BOX,Infty,polExp[0.6],10

BasisConstraint: kind
 M=0

Absorption: kind,axis,theta,upper
 ECS,Rn1,0.45,BOX
 ECS,Rn2,0.45,BOX

Operator: hamiltonian=1/2<<Laplacian>>-2<<Coulomb>>+[[eeInt6DHelium]], smooth=8, truncate=BOX, multipoleOrder=6
Operator: interaction=iLaserAz[t]<<D/DZ>>
Laser: shape=cos2, I(W/cm2)=3e13, FWHM=10 OptCyc, ePhoton=42 eV
TimePropagation: cutEnergy=60, fixStep=0.02
Spectrum: radialPoints=40, maxEnergy=28 eV, symmetry12=true, iSurff=true
"""


def run(text, folder, *flags):
    """The run directory, its summary, and the process's CPU seconds and peak memory in GB."""
    source = Path(tempfile.mkdtemp(dir=folder)) / "helium.inp"
    source.write_text(text, encoding="utf-8")
    process = subprocess.Popen([sys.executable, "-m", "trecx", "run", source, *flags], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("the run failed")
    directory = source.with_suffix("") / "0000"
    summary = json.loads((directory / "summary.json").read_text(encoding="utf-8"))
    gigabytes = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    return directory, summary, usage.ru_utime + usage.ru_stime, gigabytes


def resonance(folder):
    directory, _, seconds, _ = run(RESONANCE, folder)
    real, imaginary = np.loadtxt(directory / "eig", delimiter=",")[:2]
    print(f"2s2p 1P, l <= 4: E = {real:.6f}, width = {-2 * imaginary:.4g}  ({seconds:.0f} CPU s)")
    print("      reference: E = -0.693139, width = 0.001374  (example data of ReSMax, arXiv:2507.01382)")


def cross_sections(directory, initial_energy, omega):
    """Of double and single emission, from first order: dP/dE = σ c ω |∫A exp(iωt) dt|² / 4π²."""
    times, potential = np.loadtxt(directory / "Laser", usecols=(0, 4), unpack=True)
    power = abs(np.trapezoid(potential * np.exp(1j * omega * times), times)) ** 2
    photons = SPEED_OF_LIGHT * omega * power / (4 * math.pi**2)
    density = np.genfromtxt(directory / "spec_sharing", delimiter=",", usecols=2)
    with h5py.File(directory / "result.h5") as file:
        k, levels, spectra = (file[f"spectrum/{name}"][:] for name in ("k", "single/levels", "single/dPdE"))
    excess = initial_energy + omega
    single = sum(np.interp(excess - level, k**2 / 2, spectrum) for level, spectrum in zip(levels, spectra, strict=True))
    return np.interp(excess, k**2 / 2, density.reshape(len(k), -1).mean(1)) / photons, single / photons


def cross_section(folder):
    text = (TUTORIAL / "23Helium3DSpectrum.inp").read_text(encoding="utf-8")
    directory, summary, seconds, _ = run(text, folder, "-plot=sharing")
    double, single = cross_sections(directory, summary["initial_energy"], 99 * ELECTRON_VOLT)
    print(f"double ionisation at 99 eV: {double / KILOBARN:.2f} kb, {double / single:.2%} of single", end="")
    print(f"  ({seconds:.0f} CPU s)")
    print("                 reference: 8.76 kb, 2.2 to 2.4%  (not checked against its source; allow 15%)")


def two_photon(folder):
    """P = σ ∫ (I/ω)² dt, where I falls as cos⁴ over 20 cycles; half of the depletion comes before the mean time."""
    _, summary, seconds, _ = run(TWO_PHOTONS, folder)
    omega, joule, second = 42 * ELECTRON_VOLT, 4.3597447e-18, 2.4188843e-17
    exposure = (3e13 / (omega * joule)) ** 2 * 35 / 128 * 20 * 2 * math.pi / omega * second
    section = summary["double_yield"] / exposure / math.sqrt(summary["survival"])
    print(f"two-photon double ionisation at 42 eV: {section:.3g} cm⁴s  ({seconds:.0f} CPU s)")
    print("                            reference: 3.5e-53 to 5.5e-53  (not checked against its source)")


def scaling(folder):
    text = (HERE / "helium_scaling.inp").read_text(encoding="utf-8")
    for width, corner in ((1, 3), (4, 12)):
        directory, _, seconds, gigabytes = run(text, folder, f"WIDTH={width}", f"CORNER={corner}")
        with h5py.File(directory / "result.h5") as file:
            size = math.prod(file["basis/shape"][:])
        print(f"{size} coefficients: setup and four steps in {seconds:.0f} CPU s and {gigabytes:.2f} GB", flush=True)


PARTS = {"resonance": resonance, "cross-section": cross_section, "two-photon": two_photon, "scaling": scaling}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"unknown part {unknown.pop()}; there are {', '.join(PARTS)}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or PARTS:
            PARTS[name](scratch)
