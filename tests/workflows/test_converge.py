"""On problems with known answers, the true error lies within the bar, and the cheapest input meets the tolerance."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from support import settings

import trecx
from trecx.workflows.rewriting import rewritten

LEVELS = """
#define BOX 15
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,1
 Eta,2
 Rn,18,0,BOX,polynomial,6
Operator: hamiltonian=1/2<<Laplacian>>-<<Coulomb>>
Eigen: select=SmallReal[2]
"""
STARK = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,1
 Eta,6
 Rn,16,0,10,polynomial,8
 Rn,10,10,Infty,polExp[0.5]
Absorption: axis=Rn, theta=0.4, upper=10
Operator: hamiltonian=1/2<<Laplacian>>-<<Coulomb>>+0.1<<Z>>
Eigen: select=Nearest[1,-0.53,0]
"""
DRIVEN = """
Axis: name,nCoefficients,lower end,upper end,order
 X,32,-4,4,8
Operator: hamiltonian=0.5<d_1_d>+0.5<Q*Q>, interaction=LaserFz[t]<Q>
Laser: shape=cos2, I(W/cm2)=0.04 au, FWHM=6, ePhoton=1
TimePropagation: fixStep=0.08, cutEnergy=15
"""
# A bound state at -1/2 in a well that reflects nothing, so that the continuum is known too.
SOLITON_WELL = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 X,8,-Infty,-12,polExp[1]
 X,56,-12,12,polynomial,7
 X,8,12,Infty,polExp[1]
Absorption: axis=X, theta=0.5, upper=12
Operator: hamiltonian=0.5<d_1_d>-<4*exp(-2*abs(Q))/(1+exp(-2*abs(Q)))^2>, interaction=iLaserAz[t]<1_d>
Laser: shape=cos2, I(W/cm2)=1e-6 au, FWHM=12, ePhoton=1.2
Spectrum: radialPoints=30, minEnergy=0.2, maxEnergy=1.3, iSurff=true
"""


@pytest.fixture
def converge(cli, without_processes):
    def study(text, *words, code=0):
        Path("case.inp").write_text(text)
        output = cli("converge", "case.inp", "--jobs", 1, *words, code=code)
        rows = csv.DictReader(Path("case/converge00/result.csv").read_text().splitlines())
        return output, {row["quantity"]: (float(row["value"]), float(row["error"])) for row in rows if row["value"]}

    return study


def assert_within_bar(found, exact, tolerance):
    value, bar = found
    assert abs(value - exact) <= bar <= tolerance * abs(exact)


def test_hydrogen_levels(converge):
    output, found = converge(LEVELS, "--tolerance", 1e-3, "--skip", "partial waves")
    assert_within_bar(found["energy 0"], -0.5, 1e-3)
    assert_within_bar(found["energy 1"], -0.125, 1e-3)
    assert trecx.run("case-cheapest.inp")["eigen/values"] == pytest.approx([-0.5, -0.125], rel=1e-3)
    again = converge(LEVELS, "--tolerance", 1e-3, "--skip", "partial waves")
    assert "completed" in output and "completed" not in again[0]  # it has all its runs
    assert again[1] == found


def test_a_stark_resonance(converge):
    output, found = converge(STARK, "--tolerance", 1e-6, "--rounds", 1, code=1)
    assert "NOT met" in output and not Path("case-cheapest.inp").exists()
    assert_within_bar(found["energy 0"], -0.52741817510, 1e-2)
    assert_within_bar(found["width 0"], 1.45381135e-2, 0.3)


@pytest.mark.filterwarnings("ignore:The norm fell")  # the cheapest step may damp, within the tolerance
def test_a_driven_oscillator_with_a_fixed_step_and_a_cut(converge):
    kick = quad(lambda t: 0.2 * np.cos(np.pi * t / 12) ** 2 * np.sin(t) ** 2, -6, 6)[0]
    exact = 1 - np.exp(-(kick**2) / 2)
    output, found = converge(DRIVEN, "--tolerance", 1e-2)
    assert "order, box, cut, step" in output
    assert_within_bar(found["depletion"], exact, 1e-2)
    assert 1 - trecx.run("case-cheapest.inp").summary["survival"] == pytest.approx(exact, rel=1e-2)


def test_a_one_photon_spectrum(converge):
    converge(SOLITON_WELL, "--tolerance", 1e-9, "--rounds", 1, code=1)
    energy, density, bar = np.loadtxt("case/converge00/spectrum.csv", delimiter=",", skiprows=1).T
    volt = settings("").unit("eV")
    k, t = np.sqrt(2 * energy * volt), np.linspace(-12, 12, 2001)
    potential = 1e-3 / 1.2 * np.cos(np.pi * t / 24) ** 2 * np.sin(1.2 * t)
    transform = np.trapezoid(potential * np.sin(np.outer((k**2 + 1) / 2, t)), t)
    element = np.pi / 16 * (1 + k**2) / np.cosh(np.pi * k / 2) ** 2  # |⟨k|p|0⟩|²
    exact = 2 * element * transform**2 / k * volt
    assert np.abs(density - exact).sum() < bar.sum() < 0.3 * exact.sum()


def test_the_report_names_a_constraint_that_it_does_not_cover(converge):
    text = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi1,3,,,expIm
 Phi2,3,,,expIm
 X,20,-5,5,polynomial,20
BasisConstraint: kind
 M=0
Operator: hamiltonian=<1><1>(<d_1_d>+<Q*Q>)+<d_1_d><1><1>
Eigen: select=SmallReal[1]
"""
    assert "M=0 has no limits to refine, so it is not covered" in converge(text)[0]


def test_an_own_parameter_that_runs_out_leaves_the_error_unknown(converge):
    text = LEVELS.replace("<<Coulomb>>", "<1><1><trunc[0,CUT]/Q>").replace("#define", "#define CUT 1\n#define")
    words = ("--refine", "CUT=5,10", "--skip", "order", "--skip", "box", "--skip", "partial waves")
    output, found = converge(text, *words, code=1)
    assert "no further value of CUT" in " ".join(output.split())
    assert found["energy 0"][1] == np.inf


@pytest.mark.parametrize(
    ("words", "cause"), [(["--skip", "bux"], "did you mean 'box'"), (["--refine", "BOX=3"], "two values")]
)
def test_wrong_options_are_refused(cli, words, cause):
    Path("case.inp").write_text(LEVELS)
    assert cause in cli("converge", "case.inp", *words, code=2)
    assert not Path("case").exists()


def test_rewriting_keeps_the_meaning_and_the_untouched_lines():
    overrides = {
        "BOX": "20",
        "Axis:order[3]": "9",
        "Operator:expectationValue": "<1><1><Q>,<<Z>>",
        "Surface:points": "5",
    }
    given = settings("# A comment\n" + LEVELS, overrides)
    text = rewritten(given)
    assert settings(text).as_text() == given.as_text()
    assert {"# A comment", "#define BOX 20", "Eigen: select=SmallReal[2]"} <= set(text.splitlines())


HYDROGEN = """
Axis: name,order,nElem,lower end,upper end,functions
 Phi,1
 Eta,2
 Rn,14,2,0,14,polynomial
 Rn,16,,14,Infty,polExp[0.7]
Absorption: axis=Rn, theta=0.3, upper=14
Operator: hamiltonian=0.5<<Laplacian>>-<<Coulomb>>, interaction=iLaserAz[t]<<D/DZ>>
Laser: shape=cos2, I(W/cm2)=1e11, FWHM=2 OptCyc, ePhoton=1
"""


@pytest.mark.filterwarnings("ignore:The ionised fraction")
@pytest.mark.parametrize(("flag", "cause"), [("-Laser:I(W/cm2)=1", "noise"), ("-TimePropagation:begin=0", "pulse cut")])
def test_what_no_parameter_reduces_is_not_refined_and_has_no_bar(converge, flag, cause):
    output, found = converge(HYDROGEN, flag, "--skip", "box", "--skip", "partial waves", code=1)
    assert found["yield"][1] == np.inf
    assert f"no error bar can be given for yield. The cause is: {cause}." in " ".join(output.split())
    assert "Round 2" not in output
    assert "1e-07" in output  # the accuracy of an automatic step, not the item's default


def test_either_spelling_of_the_highest_multipole_is_refined():
    given = settings("Operator: hamiltonian=[[eeInt6DHelium]]\nOperatorFloorEE: lambdaMax=0")
    refinement = given.registry.get("refinement", "multipoles")(given)
    assert refinement.change(given, 1) == ("2", {"OperatorFloorEE:lambdaMax": "2"})
