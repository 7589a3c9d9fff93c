import numpy as np
import pytest
from support import run, run_tutorial, summary, table

from trecx.core import InputError

ATOM = """
Axis: name,nElem,order,lowerEnd,upperEnd,functions
{angles}
 Rn,1,18,0,8
 Rn,1,{tail},8,Infty,polExp[0.5]

Absorption: axis=Rn,theta={theta},upper=8

#define ATOM (0.5<<Laplacian>>-<<Coulomb>>)
"""
LEVELS = """
Axis: name,order
 Vec,2

Operator: hamiltonian=traceF[Q](<0,0>-<1,1>)+0.1(<0,1>+<1,0>)

Trace: eigenvalues,from,to,steps
 -1 1,-1,1,41
"""


def test_stark_resonance_of_hydrogen(tmp_path):
    text = ATOM.format(angles=" Phi,1,1\n Eta,1,20", tail=36, theta=0.4) + (
        "Operator: hamiltonian=ATOM+F[E]<<Z>>\n\nTrace: eigenvalues=-0.5,toQ=0.1,steps=5,function=F[E]=E\n"
    )
    directory = run(text, tmp_path)
    rows = table(directory / "traceEig")[[2, 4]]
    assert rows[:, 2] == pytest.approx([-0.50610542536, -0.52741817510], abs=1e-8)
    assert -2 * rows[:, 3] == pytest.approx([7.71841656e-5, 1.45381135e-2], rel=1e-5)
    assert not summary(directory)["warnings"]


@pytest.mark.parametrize(
    ("omega", "energy", "width"),
    [(0.6, -0.498967352, 1.567234e-3), (0.3, -0.502898486, 2.628013e-4), (0.2, -0.501584279, 9.399337e-5)],
)
def test_floquet_resonance_of_hydrogen(tmp_path, omega, energy, width):
    text = ATOM.format(angles=" Vec,1,12\n Phi,1,1\n Eta,1,6", tail=24, theta=0.5) + (
        f"Operator: hamiltonian=<1>ATOM+{omega}<diagonal[Q-7]><<Overlap>>+A[I]/2(<delta[1]>-<delta[-1]>)<<D/DZ>>\n\n"
        f"Trace: eigenvalues=-0.5,toQ=0.00125,steps=2,function=A[I]=sqrt(I)/{omega}\n"
    )
    _, amplitude, real, imaginary, _ = table(run(text, tmp_path) / "traceEig")[-1]
    assert real + amplitude**2 / 4 == pytest.approx(energy, abs=2e-8)
    assert -2 * imaginary == pytest.approx(width, rel=1e-4)


def test_fine_steps_follow_an_avoided_crossing(tmp_path):
    directory = run(LEVELS, tmp_path)
    q, lower, upper = table(directory / "traceEigReal").T
    assert upper == pytest.approx(np.hypot(q, 0.1)) == -lower
    assert table(directory / "traceEig-1")[:, 2] == pytest.approx(lower)
    assert not summary(directory)["warnings"]


def test_a_possible_jump_is_reported_and_ovr_err_stops_there(tmp_path):
    assert "jumped to another state" in summary(run(LEVELS, tmp_path, {"Trace:steps": "3"}))["warnings"][0]
    directory = run(LEVELS, tmp_path, {"Trace:steps": "3", "Trace:ovrErr": "0.1"})
    assert len(table(directory / "traceEig1")) == 1
    assert "ovrErr stops it" in summary(directory)["warnings"][0]


def test_a_state_keeps_its_identity_in_a_true_crossing(tmp_path):
    directory = run(LEVELS.replace("+0.1(<0,1>+<1,0>)", "+1e-14(<0,1>+<1,0>)"), tmp_path, {"Trace:steps": "5"})
    q, rising, falling = table(directory / "traceEigReal").T
    assert rising == pytest.approx(q, abs=1e-12) == -falling
    assert not summary(directory)["warnings"]


def test_guesses_that_lead_to_one_state_are_reported(tmp_path):
    assert "are the same" in summary(run(LEVELS, tmp_path, {"Trace:eigenvalues": "-1 -0.9"}))["warnings"][0]


def test_guesses_from_a_file_and_the_unit_of_the_parameter(tmp_path):
    (tmp_path / "eig").write_text("# real, imaginary\n1.1, 0\n")
    changes = {
        "Trace:eigenvalues": "",
        "Trace:eig-file": "eig",
        "Trace:from": "1",
        "Trace:to": "6 Ry",
        "Trace:steps": "2",
    }
    assert table(run(LEVELS, tmp_path, changes) / "traceEig")[-1, :3] == pytest.approx([6, 3, np.hypot(3, 0.1)])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"Trace:function": "sqrt(I)"}, r"name\[variable\]"),
        ({"Trace:function": "traceF[Q]=1/Q", "Trace:steps": "3"}, "not finite"),
        ({"Trace:eigenvalues": ""}, "guesses"),
        ({"Trace:to": "-1"}, "different"),
        ({"Operator:hamiltonian": "<0,0>"}, "needs the prefactor"),
    ],
)
def test_mistakes_are_named_before_a_directory_exists(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause):
        run(LEVELS, tmp_path, changes)
    assert not (tmp_path / "case").exists()


def test_tutorial(tmp_path):
    directory = run_tutorial("90Floquet", tmp_path, {"Trace:steps": "3", "Trace:toQ": "2e12 W/cm2"})
    intensity, _, _, imaginary, _ = table(directory / "traceEig")[1:].T
    assert np.log(imaginary[1] / imaginary[0]) / np.log(intensity[1] / intensity[0]) == pytest.approx(3, abs=0.1)
    assert (directory / "trace.png").exists()
