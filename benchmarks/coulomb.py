"""The figures of docs/methods/spectra.md and docs/methods/validation.md. Arguments select among the PARTS."""

import sys
import tempfile
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve
from timing import INPUTS

from trecx.core import Problem, Registry, Report, Settings
from trecx.plugins.coulomb_waves.api import remaining_error
from trecx.plugins.tsurff.api import stored_spectrum
from trecx.runs import Result
from trecx.runs.execution import execute

TUTORIAL = Path(__file__).parent.parent / "tutorial"
ATTOSECONDS, OMEGA_800 = 24.188843, 0.05695419
COULOMB = {"Spectrum:waves": "Coulomb"}
HYDROGEN = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,1
 Eta,{waves}
 Rn,{points},0,{box},polynomial,15
 Rn,30,{box},Infty,polExp[0.3]

Absorption: axis=Rn, theta=0.3, upper={box}
Operator: hamiltonian=0.5<<Laplacian>>-<<Coulomb>>
"""
PULSE = """Operator: interaction=iLaserAz[t]<<D/DZ>>
Laser: shape=cos2, I(W/cm2)=1e14, FWHM={cycles} OptCyc, lambda(nm)={wavelength}
Spectrum: radialPoints=400, minEnergy=0.005, maxEnergy=1.2, energyGrid=true, plot=total, iSurff=true, waves=Coulomb
"""


class CpuReport(Report):
    """Also counts the CPU time of each stage, less that of the stages inside it."""

    def __init__(self):
        super().__init__()
        self.cpu, self._open = Counter(), ["other"]

    @contextmanager
    def stage(self, name):
        start = time.process_time()
        self._open.append(name)
        with super().stage(name):
            yield
        spent = time.process_time() - start
        self.cpu[self._open.pop()] += spent
        self.cpu[self._open[-1]] -= spent


def run(source, overrides=None):
    """Runs input text, an input file or a run directory. Gives the result and the CPU times."""
    if not (isinstance(source, Path) and source.is_dir()):
        text, source = source if isinstance(source, str) else source.read_text("utf-8"), Path(FOLDER.name) / "case.inp"
        source.write_text(text, encoding="utf-8")
    report = CpuReport()
    return Result(execute(source, overrides or {}, Registry(), report).path), report.cpu


def times(cpu):
    return f"propagation {cpu['propagation']:.1f} s, spectrum {cpu['spectrum']:.1f} s"


def second_order(orders, box=1500):
    """Hydrogen's RABITT delays (all directions, along the axis) for endless weak pulses, without a propagation.

    The first result has both orders of the two photons. The second leaves out that in which the infrared one comes
    first. The infrared photon acts as the force ∂V/∂z / ω², which makes the integrals converge.
    """
    absorber = {"Axis:functions[4]": "polExp[0.5]", "Absorption:theta": "0.4"}  # one for fast electrons
    made = Problem(Settings(HYDROGEN.format(waves=3, points=3 * box, box=box), Registry(), absorber))
    hamiltonian, z, force = (
        one.matrix() for one in (made.hamiltonian(), made.operator("<<Z>>"), made.operator("<<DipAccZ>>"))
    )
    ground = made.eigensolver(made.hamiltonian()).nearest(1, -0.5)[0].vector(0, made.size)
    on_surface, along = made.sector.bases("Rn")[0][0].values([box])[0], np.sqrt([1, 3, 5])

    def green(photons, source):
        return spsolve(sp.csc_array(hamiltonian - (photons * OMEGA_800 - 0.5) * sp.eye_array(made.size)), source)

    def outgoing(order, step):
        both = (force @ green(order - step, z @ ground) + z @ green(step, force @ ground)) / OMEGA_800**2
        sources = both, both - z @ green(step, z @ ground)
        return np.array([on_surface @ made.sector.view(green(order, source)) for source in sources])

    pairs = [(outgoing(order, 1), outgoing(order, -1)) for order in orders]
    beats = [[(up.conj() * down).sum(1), (up @ along).conj() * (down @ along)] for up, down in pairs]
    return np.angle(beats).T / (2 * OMEGA_800) * ATTOSECONDS


def rabitt():
    orders = (12, 14, 16, 18, 20, 30)
    text = (TUTORIAL / "71RabittCoulomb.inp").read_text("utf-8").replace("6 OptCyc", "12 OptCyc")
    more = "".join(f" cos4,1e10,4 OptCyc,800/{order}\n" for order in (11, 29, 31))
    wider = {"Spectrum:minEnergy": "3 eV", "Spectrum:maxEnergy": "35 eV", "Spectrum:radialPoints": "500"}
    wider |= {"Rabitt:sidebands": " ".join(map(str, orders)), "Axis:nCoefficients[4]": "100", "Rabitt:phases": "5"}
    result, _ = run(text.replace("800/21\n", "800/21\n" + more), wider)
    scans = [
        result.summary["rabitt_delays_as"],
        run(result.path, {"Rabitt:detector": "axis"})[0].summary["rabitt_delays_as"],
    ]
    print("sidebands", orders, "; delays in as")
    for name, scan, both, one in zip(("all directions", "along the axis"), scans, *second_order(orders), strict=True):
        for label, values in (("phase scan", scan), ("second order", both), ("harmonic first only", one)):
            print(f"{name}, {label:<20}", *(f"{value:7.2f}" for value in values))


def attoclock():
    """Angles count from y, the drift direction of an electron set free at the peak, in the sense of rotation."""
    phi = np.linspace(0, 2 * np.pi, 1440, endpoint=False)
    turns = np.exp(1j * (np.pi / 2 - phi))
    waves = {"Axis:nCoefficients[1]": "107", "Axis:nCoefficients[2]": "54"}  # a larger box needs more l
    for box, points in ((40, 90), (60, 135)):
        result, cpu = run(INPUTS / "attoclock.inp", waves | COULOMB | {"BOX": str(box), "POINTS": str(points)})
        spectrum = stored_spectrum(result)
        plane = spectrum.on_grid(np.zeros(1), phi)[:, 0]
        means = (np.degrees(np.angle(spectrum.k**power @ plane @ turns)) for power in range(3))
        row, column = np.unravel_index(plane.argmax(), plane.shape)
        print(
            f"R = {box}: mean direction of |b|² in the plane, weighted by dk, k dk, k² dk:",
            *(f"{one:.2f}°" for one in means),
        )
        print(f"  maximum at k = {spectrum.k[row]:.2f}, {np.degrees(np.angle(turns[column])):.2f}°; {times(cpu)}")
        print(f"  integral {spectrum.integral:.6g}, ionised {result.summary['ionised']:.6g}")


def molecule():
    energies = {"CrossSection:minEnergy": "40 eV", "CrossSection:maxEnergy": "60 eV", "CrossSection:points": "2"}
    table = run(TUTORIAL / "73H2plusCrossSection.inp", energies)[0].table("cross_section")
    print("H2+ at 40 and 60 eV in Mb: along", table["cross section z (Mb)"], "across", table["cross section x (Mb)"])


def error():
    """Each surface against the farthest, as the L1 distance of dP/dE in %."""
    for wavelength, cycles, waves, boxes in (
        (200, 6, 10, (15, 20, 120)),
        (400, 5, 16, (20, 30, 50, 200)),
        (800, 3, 36, (20, 30, 50, 80, 240)),
    ):
        pulse, omega = PULSE.format(cycles=cycles, wavelength=wavelength), OMEGA_800 * 800 / wavelength
        texts = [HYDROGEN.format(waves=waves, points=15 * round(box / 6.5 + 0.4), box=box) + pulse for box in boxes]
        reference = run(texts[-1])[0]["spectrum/dPdE"]
        for box, text in zip(boxes[:-1], texts, strict=False):
            result, _ = run(text)
            spectra, estimate = [result["spectrum/dPdE"]], result.summary["final_waves_error"]
            spectra.append(run(result.path, {"Spectrum:waves": "Volkov"})[0]["spectrum/dPdE"])
            coulomb, volkov = (np.abs(one - reference).sum() / reference.sum() for one in spectra)
            formula = remaining_error(0.05338 / omega**2, omega, box)
            print(f"{wavelength} nm, R = {box}: Volkov {volkov:.1%}, Coulomb {coulomb:.2%};", end=" ")
            print(f"the run estimates {estimate:.2%}, the formula {formula:.2%}", flush=True)


def speed():
    """The inputs that have one electron, with their whole tail."""
    whole = {"Operator:smooth": "", "Operator:truncate": ""}
    others = ("hydrogen-fixed-step", "argon-fixed-step", "xenon", "circular", "attoclock")
    for name, changes in ({"hydrogen": whole} | dict.fromkeys(others, {})).items():
        print(f"{name}: {times(run(INPUTS / f'{name}.inp', changes | COULOMB)[1])}", flush=True)


PARTS = {part.__name__: part for part in (rabitt, attoclock, molecule, error, speed)}
FOLDER = tempfile.TemporaryDirectory()

if __name__ == "__main__":
    with FOLDER:
        for chosen in sys.argv[1:] or PARTS:
            PARTS[chosen]()
