import numpy as np
import pytest
from support import levels, problem, rerun, run, settings, summary, table

from trecx.core import InputError
from trecx.plugins.hacc import model

NITROGEN = "Molecule: nuclei='N -1.034, N 1.034', basis=cc-pVTZ, electrons=10, orbitals=8, ions=4\n"
HYDROGEN = "Molecule: nuclei='H -0.7, H 0.7', basis=cc-pVQZ, electrons=2, orbitals=1, ions=1\n"
PULSE = "Laser: shape,I(W/cm2),FWHM,ePhoton,polarAngle\n cos2,1e12,6 OptCyc,30 eV,{}\n"
PHOTONS = "CrossSection: minEnergy=30 eV, maxEnergy=60 eV, points=2, polarisation=random\n"
ALONG_Z = {"BasisConstraint:kind": "ionM"}
VOLT = 1 / 27.211386


@pytest.fixture
def pyscf():
    return pytest.importorskip("pyscf")


def test_single_holes_are_tdcis(pyscf, tmp_path):
    """The orbitals, densities and inner states all come another way; only the Gaussian basis makes a difference."""
    gaussian = run("Molecule: nuclei='Ne 0', basis=aug-cc-pV5Z, electrons=8, orbitals=4, ions=4\n" + PHOTONS, tmp_path)
    on_grid = run("Atom: name=Ne, model=TDCIS\n" + PHOTONS, tmp_path)
    assert table(gaussian / "cross_section")[:, 1] == pytest.approx(table(on_grid / "cross_section")[:, 1], rel=3e-3)
    assert summary(gaussian)["polarisability"] == pytest.approx(summary(on_grid)["polarisability"], rel=2e-3)


def test_helium_approaches_two_electrons(pyscf):
    """The ions span 1s; 1s2s; and 1s2s2p. The solver for two electrons has −2.87903 with l = 0 and −2.90052 with 1."""
    energies = []
    for count in (1, 2, 5):
        made = problem(f"Molecule: nuclei='He 0', basis=cc-pVQZ, electrons=2, orbitals={count}, ions={count}", ALONG_Z)
        ground = made.eigensolver(made.hamiltonian()).lowest(1)[0].values[0].real
        energies.append(ground + made.discretization.target.ion_energies.min())
    assert energies[0] == pytest.approx(-2.86168, abs=2e-4) and energies[1] == pytest.approx(-2.87903, abs=1.2e-3)
    assert energies[2] == pytest.approx(-2.90052, abs=3.5e-3)
    assert (np.diff(energies) < 0).all()


def test_hydrogen_has_the_cis_values(pyscf, tmp_path):
    """From PySCF alone, in d-aug-cc-pVQZ. benchmarks/many_electrons.py has N₂."""
    found = levels(HYDROGEN, 5).real
    assert found[1:] - found[0] == pytest.approx([0.46802, 0.47794, 0.48156, 0.48156], abs=1e-3)
    assert summary(run(HYDROGEN + PHOTONS, tmp_path))["polarisability"] == pytest.approx(
        {"z": 7.367, "x": 4.973}, rel=3e-3
    )


def test_correlated_ions_have_the_measured_order(pyscf, tmp_path):
    found = summary(run(NITROGEN + "Eigen: select=SmallReal[1]", tmp_path, ALONG_Z | {"Axis:order[3]": "4"}))
    assert list(found["thresholds"]) == ["Sigma_g", "Pi_u", "Sigma_u"]
    assert (found["ion_energy"] - found["active_space_energy"]) / VOLT == pytest.approx(16.26, abs=0.01)
    assert np.diff(list(found["thresholds"].values())) / VOLT == pytest.approx([1.00, 1.60], abs=0.01)


def test_measured_thresholds_hold_on_the_grid(pyscf, tmp_path):
    """The grid lowers the neutral of so small a basis by 0.1 eV. The geometry is written as for PySCF."""
    text = "Molecule: nuclei='H 0 0 -0.37 Angstrom; H 0 0 0.37 Angstrom', basis=6-31g, electrons=2, orbitals=2, ions=1"
    found = summary(run(text + ", thresholds=measured\nCrossSection: points=1", tmp_path))
    assert found["thresholds"]["Sigma_g"] / VOLT == pytest.approx(16.0, abs=1e-4)


def test_the_origin_does_not_matter(pyscf, tmp_path):
    """Moved off the centre, H₂ has no parity, and its ion has a dipole about the origin."""
    centred = HYDROGEN.replace("QZ", "TZ")
    moved = centred.replace("H -0.7, H 0.7", "H -0.5, H 0.9")
    first, second = (table(run(text + PHOTONS, tmp_path) / "cross_section")[:, 1] for text in (centred, moved))
    assert second == pytest.approx(first, rel=5e-3)


def test_a_pulse_at_an_angle_and_without_pyscf(pyscf, tmp_path, monkeypatch):
    small, few = HYDROGEN.replace("QZ", "DZ"), {"Axis:order[2]": "3", "Axis:order[3]": "4"}
    directory = run(small + PULSE.format(60), tmp_path, few | {"TimePropagation:fixStep": "0.2"})
    found = summary(directory)
    photons = "CrossSection: minEnergy=18 eV, maxEnergy=45 eV, polarisation=random"
    rows = table(run(small + photons, tmp_path, few) / "cross_section")
    omega, across, along = rows[:, 0] * VOLT, *rows[:, -2:].T / 28.00285
    # The photons per area and energy, from the Fourier transform of A = A₀ cos²(πt/2T) sin ω₀t.
    length, amplitude = 12 * np.pi / (30 * VOLT), np.sqrt(1e12 / 3.509445e16) / (30 * VOLT)
    x = (omega - 30 * VOLT) * length / np.pi
    photons = 137.036 * omega * (amplitude * length / 2 * np.sinc(x) / (1 - x**2)) ** 2 / (4 * np.pi**2)
    assert found["yield"] == pytest.approx(np.trapezoid((0.75 * across + 0.25 * along) * photons, omega), rel=0.01)

    model._computed.cache_clear()
    monkeypatch.setattr(model, "find_spec", lambda name: None)
    assert summary(rerun(directory, {"Spectrum:plot": "lPartial"}))["yield"] == pytest.approx(found["yield"], rel=1e-9)
    (directory / "chemistry.npz").write_bytes((directory / "chemistry.npz").read_bytes()[:900])
    with pytest.raises(InputError, match="is damaged"):
        rerun(directory)


def test_without_pyscf_the_error_has_the_command(monkeypatch):
    monkeypatch.setattr(model, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"pip install pyscf"):
        settings(HYDROGEN.replace("QZ", "DZ"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("N -1.034,", "N 0.5 0 -1.034,", "lies along z"),
        ("ions=4", "ions=4\nAtom: name=Ar", "both an Atom and a Molecule"),
        ("N -1.034,", "O -1.034,", "an even number"),
        ("N -1.034,", "N 1,", "bohr apart"),
        ("N -1.034,", "N -10,", "within 3 bohr"),
        ("electrons=10", "electrons=16", "at most 14"),
        ("orbitals=8", "orbitals=20", "determinants"),
        ("orbitals=8, ions=4", "orbitals=5, ions=6", "at most 5"),
        ("cc-pVTZ", "../basis.py", "the name of a Gaussian basis"),
        ("cc-pVTZ", "cc-pVXZ", "PySCF has no basis"),
        (
            "cc-pVTZ, electrons=10, orbitals=8, ions=4",
            "sto-3g, electrons=10, orbitals=5, ions=2",
            "splits a degenerate",
        ),
        ("cc-pVTZ, electrons=10, orbitals=8, ions=4", "6-31g, electrons=2, orbitals=1, ions=1", "splits a set"),
    ],
)
def test_bad_molecules(pyscf, old, new, message):
    with pytest.raises(InputError, match=message):
        settings(NITROGEN.replace(old, new))
