import numpy as np
import pytest
from scipy.constants import fine_structure
from scipy.special import digamma, loggamma
from support import problem, rerun, run, run_tutorial, summary

from trecx.core import InputError
from trecx.core.task import prepare
from trecx.plugins.cross_section.api import MEGABARN
from trecx.plugins.cross_section.results import charts, quantities
from trecx.runs import Result

ATTOSECOND = 1 / 24.188843265864
HYDROGEN = """
#define MS 1
#define LS 3
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,MS
 Eta,LS
 Rn,75,0,20,polynomial,15
 Rn,50,20,Infty,polExp[0.35]

Absorption: kind,axis,theta,upper
 ECS,Rn,0.5,20

Operator: hamiltonian=1/2<<Laplacian>>-<<Coulomb>>
CrossSection: minEnergy=13.8 eV, maxEnergy=60 eV, points=25
"""
LINE = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 X,30,-Infty,-20,polExp[1]
 X,200,-20,20,polynomial,20
 X,30,20,Infty,polExp[1]

Absorption: kind,axis,theta,lower,upper
 ECS,X,0.5,-20,20

Operator: hamiltonian=1/2<<Laplacian>>-<4/(exp(Q)+exp(-Q))^2>
CrossSection: minEnergy=0.6, maxEnergy=3, points=9
"""


def columns(directory, name="cross_section"):
    return Result(directory).table(name)


def of_hydrogen(omega):
    k = np.sqrt(2 * omega - 1)
    decay = np.exp(-4 / k * np.arctan(k)) / -np.expm1(-2 * np.pi / k)
    return 2**9 * np.pi**2 / 3 * fine_structure / (2 * omega) ** 4 * decay / MEGABARN


@pytest.mark.parametrize(
    "changes", [{}, {"CrossSection:form": "velocity", "CrossSection:polarisation": "y", "MS": "3"}]
)
def test_hydrogen_has_the_exact_cross_section_phase_and_delay(tmp_path, changes):
    directory = run(HYDROGEN, tmp_path, changes)
    found, omega = columns(directory), Result(directory)["cross_section/photon_energy"]
    k = np.sqrt(2 * omega - 1)
    assert found["cross section (Mb)"] == pytest.approx(of_hydrogen(omega), rel=1e-4)
    assert found["beta"] == pytest.approx(2, abs=1e-8)
    assert found["phase l=1 (rad)"] == pytest.approx(loggamma(2 - 1j / k).imag, abs=1e-4)
    assert found["Wigner delay (as)"] == pytest.approx(digamma(2 - 1j / k).real / k**3 / ATTOSECOND, rel=1e-3)
    assert not summary(directory)["warnings"]


def test_a_p_shell_follows_the_formula_of_cooper_and_zare(tmp_path):
    directory = run_tutorial("72CrossSection", tmp_path, {"CrossSection:points": "40"})
    found, result = columns(directory), Result(directory)
    along_z, l, m = (result[f"cross_section/{name}"] for name in ("amplitudes", "l", "m"))
    s, d = (along_z[0, 2][:, (l == one) & (m == 0)][:, 0] for one in (0, 2))
    s, d = s * np.sqrt(3), d * np.sqrt(15) / 2  # the radial integrals, with their phases (−i)^l exp(iη_l)
    beta = (2 * abs(d) ** 2 + 4 * (s * d.conj()).real) / (abs(s) ** 2 + 2 * abs(d) ** 2)
    assert found["beta"] == pytest.approx(beta, abs=1e-6) and not summary(directory)["warnings"]
    assert 44 < found["photon energy (eV)"][abs(d).argmin()] < 50
    assert list(charts(result))[:4] == ["cross_section", "beta", "phase", "wigner_delay"]
    assert len(charts(result)["phase_waves"](None).columns) > 2 and quantities(result)["cross section"].judged
    velocity = columns(rerun(directory, {"CrossSection:form": "velocity"}))
    assert velocity["cross section (Mb)"] == pytest.approx(found["cross section (Mb)"], rel=1e-4)


def test_the_molecular_ion_against_an_independent_calculation(tmp_path):
    energies = {"CrossSection:minEnergy": "40 eV", "CrossSection:maxEnergy": "60 eV", "CrossSection:points": "2"}
    directory = run_tutorial("73H2plusCrossSection", tmp_path, energies)
    assert columns(directory)["cross section z (Mb)"] == pytest.approx([0.03911, 0.04710], rel=5e-4)
    assert columns(directory)["cross section x (Mb)"] == pytest.approx([0.52349, 0.13034], rel=5e-4)
    assert not summary(directory)["warnings"]


def test_a_line_has_a_total_cross_section(tmp_path):
    """In −sech² x the continuum is (tanh x − ik) e^(ikx)/(1 − ik), and |⟨k|x|0⟩|² = π sech²(πk/2)/(4 + 4k²)."""
    result = Result(run(LINE, tmp_path))
    omega = result["cross_section/photon_energy"]
    k = np.sqrt(2 * omega - 1)
    dipole = np.pi / np.cosh(np.pi * k / 2) ** 2 / (4 + 4 * k**2)
    assert result["cross_section/total"] == pytest.approx(8 * np.pi**2 * fine_structure * omega * dipole / k, rel=1e-5)


def test_channels_share_the_cross_section_once_they_are_open(tmp_path):
    text = HYDROGEN.replace(" Phi,MS", " Vec,2\n Phi,MS").replace("13.8 eV", "10 eV")
    coupled = "<1>(1/2<<Laplacian>>-<<Coulomb>>)+0.6<1,1><1><1><1>+(<0,1>+<1,0>)<1><1><0.4*exp(-Q)>"
    directory = run(text, tmp_path, {"Operator:hamiltonian": coupled})
    found = columns(directory)
    first, second = (found[f"cross section channel{number} (Mb)"] for number in (0, 1))
    assert first + second == pytest.approx(found["cross section (Mb)"], rel=1e-3)
    assert ((second > 0) == (found["electron energy channel0 (eV)"] > 0.6 * 27.2114)).all() and first[0] == 0


def test_a_poor_absorber_is_noticed(tmp_path):
    directory = run(HYDROGEN.replace("50,20,Infty,polExp[0.35]", "6,20,Infty,polExp[1]"), tmp_path)
    (warning,) = summary(directory)["warnings"]
    assert "from 13.8 to" in warning and "the absorber reflects" in warning


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"CrossSection:polarisation": "x"}, "Phi needs at least 3"),
        ({"LS": "2", "Initial:state": "2p"}, "Eta needs more"),
        ({"CrossSection:minEnergy": "1 eV", "CrossSection:maxEnergy": "10 eV"}, "above the threshold, 13.6"),
        ({"CrossSection:maxEnergy": "5 eV"}, "above minEnergy"),
        ({"Operator:initial": "1/2<<Laplacian>>-2<<Coulomb>>"}, "eigenstate"),
    ],
)
def test_what_cannot_be_computed_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        prepare(problem(HYDROGEN, changes))


def test_a_coarse_basis_is_named_with_its_error(tmp_path):
    coarse = {"Axis:nCoefficients[3]": "14", "Axis:order[3]": "7", "CrossSection:maxEnergy": "15 eV"}
    result = Result(run(HYDROGEN, tmp_path, coarse))
    exact = of_hydrogen(result["cross_section/photon_energy"]) * MEGABARN
    error = np.abs(result["cross_section/total"] / exact - 1).max()
    assert error > 0.02
    assert result.summary["errors"]["cross section"]["total"] == pytest.approx(error, rel=0.5)
    assert "the order of the elements is too low" in result.warnings[0]
