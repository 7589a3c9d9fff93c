import subprocess
import sys

import numpy as np
import pytest
from scipy.sparse.linalg import eigs, expm_multiply
from support import TUTORIAL, distance

import trecx

OSCILLATOR = """
Axis: name,nCoefficients,lower end,upper end,order
 X,96,-9,9,16
Operator: hamiltonian=0.5<d_1_d>+0.5<Q*Q>
"""
ATOM = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 X,12,-Infty,-15,polExp[1]
 X,60,-15,15,polynomial,12
 X,12,15,Infty,polExp[1]
Absorption: axis,theta,upper
 X,0.4,15
Operator: hamiltonian=0.5<d_1_d>-<trunc[9,15]/sqrt(Q*Q+2)>
Operator: interaction=iLaserAz[t]<1_d>
Spectrum: radialPoints=40, maxEnergy=1.5, iSurff=true
"""
HYDROGEN = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,1
 Eta,3
 Rn,60,0,45,RpowL*polynomial,20
Operator: hamiltonian=1/2<<Laplacian>>-<<Coulomb>>
"""


def test_import_and_help_load_no_numerics():
    code = "import sys, trecx, trecx.cli; print({'numpy', 'scipy', 'matplotlib', 'numba'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"


def test_text_runs_with_overrides_and_loads_again():
    result = trecx.run(
        "#define W 1\n" + OSCILLATOR.replace("0.5<Q", "W*W/2<Q"), {"W": 1.5, "Eigen:select": "SmallReal[3]"}
    )
    again = trecx.load("trecx-runs/0000")
    assert result.status == again.status == "completed"
    assert again["eigen/values"] == pytest.approx([0.75, 2.25, 3.75], abs=1e-8)
    assert again.table("eig")["real"] == pytest.approx([0.75, 2.25, 3.75], abs=1e-8)
    assert again.inputs["W"] == "1.5"
    with pytest.raises(trecx.InputError, match="did you mean 'eigen/values'"):
        again["eigen/value"]


def test_wrong_text_names_its_line_and_leaves_nothing(tmp_path):
    with pytest.raises(trecx.InputError, match="input, line 4"):
        trecx.run(OSCILLATOR.replace("Q*Q", "Q*R") + "Eigen: select=All\n")
    assert not list(tmp_path.iterdir())


def test_a_file_runs_beside_itself(tmp_path):
    (tmp_path / "a b.inp").write_bytes((TUTORIAL / "00HarmonicOsc1.inp").read_bytes())
    assert trecx.run(tmp_path / "a b.inp").path == tmp_path / "a b" / "0000"


def test_matrices_have_no_padding_and_agree_with_the_compiled_product():
    system = trecx.System(HYDROGEN)
    assert system.size < system.problem.size
    matrix, x = system.matrix(), np.random.default_rng(1).standard_normal(system.size)
    assert system.linear_operator() @ x == pytest.approx(matrix @ x, rel=1e-10, abs=1e-10)
    assert np.abs(np.linalg.eigvalsh(matrix.toarray())).min() > 1e-6
    assert eigs(matrix, 1, sigma=-0.6)[0] == pytest.approx([-0.5], abs=1e-8)


def test_eigenstates_are_those_of_hydrogen():
    system, r = trecx.System(HYDROGEN), np.linspace(0.1, 6, 7)
    energies, states = system.eigenstates(3)
    assert energies == pytest.approx([-0.5, -0.125, -0.125], abs=1e-8)
    assert system.on_grid(states[0], Rn=r)[0, 0] == pytest.approx(2 * r * np.exp(-r), abs=1e-6)
    assert system.expectation("<1><1><Q>", states[0]) == pytest.approx(1.5)
    assert system.eigenstates(1, near=-0.05)[0] == pytest.approx([-1 / 18], abs=1e-5)


def test_a_python_potential_has_the_exact_levels():
    text = OSCILLATOR.replace("0.5<Q*Q>", "<well(Q)>").replace("96,-9,9", "160,-16,16")
    system = trecx.System(text, functions={"well": lambda x: -6 / np.cosh(x) ** 2})
    assert system.eigenstates(3)[0] == pytest.approx([-4.5, -2, -0.5], abs=1e-6)


def test_a_function_that_cannot_be_complex_scaled_is_refused():
    text = ATOM.replace("trunc[9,15]/sqrt(Q*Q+2)", "V(Q)")
    with pytest.raises(trecx.InputError, match="'V' must work on complex NumPy arrays"):
        trecx.System(text, functions={"V": lambda x: np.interp(x, [-1, 1], [0, 1])}).matrix()


def test_stepping_follows_the_matrix_exponential():
    system = trecx.System(OSCILLATOR + "TimePropagation: begin=0, end=1, method=RK4\n")
    ground, first = system.eigenstates(2)[1]
    state, times = (ground + first) / np.sqrt(2), [0.5, 0.7, 2.0]
    steps = list(system.propagate(times, state))
    assert [time for time, _ in steps] == times
    assert steps[-1][1] == pytest.approx(expm_multiply(-1.5j * system.matrix(), state), abs=1e-6)
    assert abs(system.expectation("<Q>", steps[-1][1])) == pytest.approx(np.cos(1.5) / np.sqrt(2), abs=1e-6)
    assert len(list(system.propagate())) == 21


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_python_pulse_gives_the_spectrum_of_the_same_built_in_pulse():
    def potential(t):
        return 0.05 * np.cos(np.pi * t / 40) ** 2 * np.sin(t)

    built_in = trecx.run(ATOM + "Laser: shape=cos2, I(W/cm2)=0.0025 au, FWHM=20, ePhoton=1\n")
    own = trecx.run(ATOM + "Laser: shape=mine\n", pulses={"mine": (potential, -20, 20)})
    assert distance(own["spectrum/dPdE"], built_in["spectrum/dPdE"]) < 1e-4
    with pytest.raises(trecx.InputError, match="A would jump"):
        trecx.run(ATOM + "Laser: shape=mine\n", pulses={"mine": (potential, -10, 20)})


def test_warnings_become_python_warnings():
    with pytest.warns(UserWarning, match="No eigenvalue"):
        trecx.run(OSCILLATOR + "Eigen: select=Rectangle[-2,-1,-1,1]\n")
