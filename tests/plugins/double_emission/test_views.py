"""The tables of made-up amplitudes, and the tutorials that show real ones."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.special import sph_harm_y
from support import TUTORIAL, problem, run_tutorial, summary, table
from two_electrons import spheres

from trecx.plugins.double_emission.amplitudes import PairAmplitudes
from trecx.plugins.tsurff.waves import Waves

K = np.arange(1, 61) / 15
WAVES = Waves([-1, 0, 1], 2)
FIRST, SECOND = np.array([0, 2, 3, 6]), np.array([6, 3, 3, 1])
MIXTURE = np.array([1, 2j, -1, 0.5])
VALUES = np.exp(-np.add.outer(K**2, 2 * K**2) / 2)[..., None] * MIXTURE
AMPLITUDES = PairAmplitudes(K, VALUES, (FIRST, SECOND), (WAVES, WAVES), np.zeros(0), np.zeros((0, 60)), True)
YIELD = 6.25 * np.pi / 16 / 2**1.5


def pair(**items):
    text = spheres() + "Operator: hamiltonian=<<Laplacian>>\nSpectrum: radialPoints=60, maxEnergy=8"
    return problem(text, {f"Spectrum:{name}": value for name, value in items.items()})


def view(name, argument="", **items):
    made = pair(**items)
    return made.registry.get("pair spectrum view", name)(made, argument)(AMPLITUDES)


@pytest.mark.parametrize("name", ["total", "partial", "lPartial", "sumRn1", "sumRn2", "partialRn1", "partialRn2"])
def test_each_table_integrates_to_the_yield(name):
    found = view(name)
    values = found.values
    for _ in found.rows:
        values = np.tensordot(K**2 / 15, values, 1)
    assert np.nansum(values) == pytest.approx(YIELD, 1e-5)
    assert str(found).count("\n") > len(K)


def test_the_named_electron_is_integrated_or_resolved():
    assert view("sumRn1").values[14] / view("sumRn1").values[29] == pytest.approx(np.exp(6))
    waves = view("partialRn1")
    shares = waves.values[0].reshape(len(waves.columns["Phi1"]), -1) / np.nansum(waves.values[0])
    expected = [[np.nan, 1, np.nan], [4, 1, np.nan], [np.nan, np.nan, 0.25]]
    assert 6.25 * shares == pytest.approx(np.array(expected), nan_ok=True)


def test_energy_sharing():
    found = view("sharing", "1.5")
    first, second = 1.5 * found.rows["E1/E"], 1.5 * (1 - found.rows["E1/E"])
    expected = 1.5 * 2 * np.sqrt(first * second) * 6.25 * np.exp(-2 * first - 4 * second)
    assert found.values[0] == pytest.approx(expected, 1e-3)


def test_joint_angular_distribution():
    found = view("JAD", "0.5,2")
    theta = np.radians(found.rows["Theta1"])[:, None]
    harmonics = sph_harm_y(WAVES.l, WAVES.m, np.arccos(np.cos(theta)), np.where(np.sin(theta) < 0, np.pi, 0))
    expected = np.abs((harmonics[:, FIRST] * VALUES[14, 29]) @ harmonics[:, SECOND].T) ** 2
    assert found.values == pytest.approx(expected, abs=1e-12)


def test_joint_angular_distribution_in_the_form_of_the_cpp_program():
    found = view("JAD", "0:pi/2:3,0.5")
    first, second = (
        sph_harm_y(WAVES.l, WAVES.m, theta[:, None], 0)
        for theta in (np.radians([0, 45, 90]), np.arccos(np.linspace(-1, 1, 181)))
    )
    assert pytest.approx(np.abs((first[:, FIRST] * VALUES[14, 14]) @ second[:, SECOND].T) ** 2) == found.values.T
    assert view("JAD", "E=0.5, theta1=90").values[:, 0] == pytest.approx(found.values[:, 2])
    assert view("JAD", "pi/2,0.5", cppOrder="true").values[:, 0] == pytest.approx(found.values[:, 2])
    assert view("JAD", "E2=2,E1=0.5").values == pytest.approx(view("JAD", "0.5,2").values)


@pytest.mark.parametrize(("argument", "count"), [("pi/2,0.4", 1), ("0.4,0.4", 0), ("9 eV,1", 0), ("E1=1,E2=2", 0)])
def test_a_joint_angular_distribution_that_could_be_meant_otherwise_warns(argument, count):
    made = pair()
    made.registry.get("pair spectrum view", "JAD")(made, argument)
    assert ["cppOrder" in warning for warning in made.report.warnings] == [True] * count


def test_tutorial_in_space_keeps_the_selection_rule(tmp_path):
    """One photon cannot send the electrons of a singlet back to back with equal energies."""
    small = {"LMAX": "1", "BOX": "7", "Operator:smooth": "2", "Laser:FWHM": "2 OptCyc", "Laser:I(W/cm2)": "1e11"}
    directory = run_tutorial(
        "23Helium3DSpectrum", tmp_path, small | {"TimePropagation:end": "12", "Spectrum:radialPoints": "16"}
    )
    first, second, density = table(directory / "spec_JAD").T
    assert density[np.abs(first - second) == 180].max() < 1e-3 * density.max()
    assert summary(directory)["ion_levels"][0] == pytest.approx(-2, abs=0.02)


def test_tutorial_of_the_phase_and_its_figure(tmp_path):
    """Turning the phase by π mirrors the spectrum."""
    small = {"BOX": "7", "ORDER": "5", "Laser:lambda(nm)": "100", "Spectrum:radialPoints": "12"}
    runs = [run_tutorial("21Helium2dIR", tmp_path, small | {"PHASE": phase}) for phase in ("0.3", "0.3+pi")]
    one, other = (table(directory / "spec_quadrants")[:, 2] for directory in runs)
    assert one == pytest.approx(other[::-1], abs=1e-3 * one.max())
    assert one != pytest.approx(other, abs=1e-2 * one.max())
    subprocess.run([sys.executable, TUTORIAL / "21Helium2dIR.py", *runs], cwd=tmp_path, check=True)
    assert (tmp_path / "phases.png").exists()
