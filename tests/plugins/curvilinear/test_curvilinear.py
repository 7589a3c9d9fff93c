import numpy as np
import pytest
from scipy.special import jn_zeros
from support import levels, problem

AXES = "Axis: name,nElem,order,lowerEnd,upperEnd,functions\n"
OSCILLATOR = "\nOperator: hamiltonian=0.5<<Laplacian>>+0.5<<Parabolic>>"
CYLINDER = AXES + " Phi,1,3\n Rho,1,18,0,6\n Z,1,32,-6,6\n"
SPHERE = AXES + " Phi,1,3\n Eta,1,3\n R,2,14,0,7\n"


def test_disc_has_the_zeros_of_bessel_functions():
    found = levels(AXES + " Phi,1,3\n Rho,2,12,0,1\n\nOperator: hamiltonian=<<Laplacian>>", 4)
    assert np.sqrt(found) == pytest.approx(np.sort([*jn_zeros(0, 2), *2 * [jn_zeros(1, 1)[0]]]), abs=1e-9)


@pytest.mark.parametrize("axes", [CYLINDER, SPHERE])
def test_oscillator(axes):
    assert levels(axes + OSCILLATOR, 4) == pytest.approx([1.5, 2.5, 2.5, 2.5], abs=1e-6)


@pytest.mark.parametrize("axes", [CYLINDER, SPHERE])
@pytest.mark.parametrize("name", "XYZ")
def test_position_and_derivative_act_as_ladder_operators(axes, name):
    made = problem(axes + OSCILLATOR)
    ground = made.eigensolver(made.hamiltonian()).lowest(1)[0].vector(0, made.size)
    position, derivative = (made.operator(text).matrix() @ ground for text in (f"<<{name}>>", f"<<D/D{name}>>"))
    assert np.vdot(position, position) == pytest.approx(0.5, abs=1e-6)
    assert np.linalg.norm(position + derivative) < 1e-3


@pytest.mark.parametrize(
    ("rows", "exact"),
    [
        (" Phi,1,1\n Eta,1,2\n R,1,25,0,Infty,polExp[0.7]\n", [-0.5, -0.125, -0.125]),
        (
            " Phi,1,1\n Eta,1,2\n R,2,16,0,8\n R,1,25,8,Infty,polExp[0.5]\n\nAbsorption: axis=R,theta=0.3,upper=8\n",
            [-0.5, -0.125, -0.125],
        ),
    ],
)
def test_hydrogen_on_the_radius_r(rows, exact):
    assert levels(AXES + rows + "\nOperator: hamiltonian=0.5<<Laplacian>>-<<Coulomb>>", 3) == pytest.approx(
        exact, abs=1e-6
    )
