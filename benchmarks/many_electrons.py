"""TDCIS and haCC: python benchmarks/many_electrons.py [gauge] [helium] [nitrogen] [angles] [pictures]

Prints each result beside its reference. All parts take about ten minutes on one core, and three of them need PySCF.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import trecx

ROOT = Path(__file__).parent.parent


def run(text: str, overrides: dict[str, str] | None = None) -> trecx.Result:
    source, start = Path(tempfile.mkdtemp()) / "case.inp", time.process_time()
    source.write_text(text, encoding="utf-8")
    result = trecx.run(source, overrides or {})
    print(f"  ({time.process_time() - start:.0f} s)", *result.summary["warnings"], flush=True)
    return result


def tutorial(name: str) -> str:
    return (ROOT / "tutorial" / f"{name}.inp").read_text(encoding="utf-8")


def gauge() -> None:
    near, far = (run(tutorial("82ArgonIonicChannels"), {"IonicChannels:radius": radius}) for radius in ("15", "21"))
    print("Argon with the gauge radius at 15 and 21:", near.summary["level_yields"], far.summary["level_yields"])
    first, second, k = near["spectrum/channel_dPdE"], far["spectrum/channel_dPdE"], near["spectrum/k"]
    print("relative L1 distance of the spectra, by channel:", np.abs(first - second) @ k / (first @ k))


def helium() -> None:
    """2, 5 and 14 ions fill the orbitals up to 2s, 2p and 3d, to compare with l up to 0, 1 and 2."""
    for l_max in "012":
        found = run(tutorial("22Helium6d"), {"LMAX": l_max, "Eigen:select": "SmallReal[1]"}).summary
        print(f"Two electrons with l up to {l_max}: {found['lowest_eigenvalue']:.5f}")
    for count in (1, 2, 5, 14):
        text = f"Molecule: nuclei='He 0', basis=cc-pV5Z, electrons=2, orbitals={count}, ions={count}\n"
        found = run(text + "Eigen: select=SmallReal[1]\nBasisConstraint: kind=ionM").summary
        print(f"{count} ions: {found['ion_energy'] + found['lowest_eigenvalue']:.5f}")


def nitrogen() -> None:
    text = "Molecule: nuclei='N -1.034, N 1.034', basis=aug-cc-pVQZ, electrons=10, orbitals=5, ions=5\n"
    levels = run(text + "Eigen: select=SmallReal[6]")["eigen/values"].real
    print("N2 with single holes:", (levels[1:] - levels[0]).round(5), "CIS by PySCF: 0.31521, 0.33530, 0.36972")
    found = run(text + "CrossSection: points=1, minEnergy=25 eV, polarisation=random").summary
    print("polarisability:", found["polarisability"], "CIS by PySCF: 18.42, 11.69")
    print("thresholds in eV:", {name: round(27.211386 * one, 2) for name, one in found["thresholds"].items()})


def angles() -> None:
    for angle in ("0", "90"):
        print(f"N2 at {angle} degrees:", run(tutorial("83NitrogenChannels"), {"ANGLE": angle}).summary["level_yields"])


def pictures() -> None:
    for name, picture in (("80ArgonCooperMinimum", "argon-cooper"), ("81XenonGiantResonance", "xenon-resonance")):
        shutil.copy(run(tutorial(name)).path / "cross_section.png", ROOT / "docs" / "pictures" / f"{picture}.png")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (gauge, helium, nitrogen, angles, pictures)}
    for name in sys.argv[1:] or list(parts)[:-1]:
        parts[name]()
