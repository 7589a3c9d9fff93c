import numpy as np
import pytest
from scipy.linalg import block_diag
from support import levels, problem, run_tutorial, summary, table

from trecx.core import InputError

AXES = "Axis: name,nElem,order,lowerEnd,upperEnd,functions\n"
POLAR = (
    AXES
    + " Phi,1,3,,,expIm\n Eta,1,5\n Rn,2,8,0,6,RpowL*polynomial\n Rn,1,6,6,Infty,polExp[1]\n"
    + "\nAbsorption: axis=Rn,upper=6\n"
)


@pytest.mark.parametrize("factor", ["{}", "{Int}"])
def test_coupled_oscillators_have_their_normal_modes(factor):
    text = f"Operator: hamiltonian=0.5<<Laplacian>>+<{factor}><Sum(X1*X1,X2*X2)/2+0.3*X1*X2>"
    slow, fast = np.sqrt([0.7, 1.3])
    found = levels(AXES + " X1,2,18,-6,6\n X2,1,30,-6,6\n\n" + text, 3)
    assert found == pytest.approx((slow + fast) / 2 + np.array([0, slow, fast]), abs=1e-6)


def test_int_integrates_exactly_where_the_nodes_do_not():
    made = problem(AXES + " X,1,3,-1,1\n Y,1,3,-1,1\n")  # the one function is √3/2 (1 − x²)
    assert made.operator("<{}><X*X+1>").matrix()[0, 0] == pytest.approx(1)
    assert made.operator("<{Int}><X*X+1>").matrix()[0, 0] == pytest.approx(0.75 * (16 / 105 + 16 / 15))


@pytest.mark.parametrize("unscaled", [False, True])
def test_polar_potential_equals_its_products_and_keeps_the_parity(unscaled):
    made = problem(POLAR)
    whole = made.operator("<1><{}><Eta^2*exp(-Rn)+cos(Eta)/Rn+Eta^4*Rn>", unscaled).matrix()
    products = made.operator("<1>(<Q^2><exp(-Q)>+<cos(Q)><1/Q>+<Q^4><Q>)", unscaled).matrix()
    assert abs(whole - products).max() < 1e-10
    parity = np.resize(made.sector.labels("Eta") % 2, made.size)
    assert not whole[parity == 0][:, parity == 1].nnz


def test_three_axes():
    made = problem(AXES + " X,1,6,-1,1\n Y,1,7,0,1\n Z,1,8,-1,2\n")
    assert abs(made.operator("<{}><{}><X*Y+Z>-<Q><Q><1>-<1><1><Q>").matrix()).max() < 1e-12


@pytest.mark.parametrize(
    ("text", "cause"), [("<1><{}>", "followed by"), ("<{}><1/(X-Y)>", "not finite"), ("<{}><Q>", "'Q'")]
)
def test_mistakes_are_named(text, cause):
    with pytest.raises(InputError, match=cause):
        problem(AXES + " X,1,6,-1,1\n Y,1,6,-1,1\n").operator(text)


def test_tutorial_in_the_plane(tmp_path):
    """Hénon-Heiles: the threefold symmetry makes pairs, and second-order theory gives the ground state."""
    directory = run_tutorial("110Pot2d", tmp_path)
    energies = table(directory / "eig")[:, 0]
    assert energies[0] == pytest.approx(1 - 0.08**2 / 9, abs=1e-5)
    assert energies[[1, 4]] == pytest.approx(energies[[2, 5]], abs=1e-6)
    assert (directory / "density.png").exists()


def test_tutorial_of_carbon_dioxide(tmp_path):
    result = summary(run_tutorial("111Pot2dCO2", tmp_path))
    assert result["initial_energy"] == pytest.approx(-13.78 / 27.211, abs=5e-3)  # the ionisation energy of CO₂
    assert result["spectrum_integral"] == pytest.approx(1 - result["survival"], rel=0.05)
    assert not result["warnings"]


def test_angular_integrals_are_converged_beside_a_nucleus():
    """A radial node lies 0.13 from an oxygen, where a Gauss rule of 27 points is still off by 1e-4 in the energy."""
    made = problem(AXES + " Phi,1,1,,,expIm[1]\n Eta,1,8\n Rn,2,20,0,20\n")
    text, (eta, weights) = "CO2Pot[20,0.5,3,1.73](Eta,Rn)", np.polynomial.legendre.leggauss(400)
    angular, radii = made.sector.bases("Eta")[0][0].values(eta).real, made.sector.bases("Rn")[0][0].nodes
    values = made.settings.formula(text, ["Eta", "Rn"])(Eta=eta[:, None], Rn=radii)
    exact = block_diag(*np.einsum("p,pr,pa,pb->rab", weights, values, angular, angular))
    assert np.abs(made.operator(f"<1><{{}}><{text}>").matrix() - exact).max() < 1e-8


@pytest.mark.parametrize(("waves", "box", "energy"), [(8, 20, -0.50581640969148), (10, 40, -0.50986906007165)])
def test_the_coarse_angular_rule_brings_back_the_levels_of_the_cpp_program(waves, box, energy):
    """The values are those of tRecX 2021 for its tutorials 111 and 221."""
    axes = AXES.replace("functions", "functions,exactIntegral")
    axes += f" Phi,1,1,,,expIm[1]\n Eta,1,{waves},,,,false\n Rn,{box // 10},20,0,{box}\n"
    text = f"\nOperator: hamiltonian=1/2<<Laplacian>>+<1><{{}}><CO2Pot[{box},0.5,3,1.73](Eta,Rn)>"
    assert levels(axes + text, 2)[1] == pytest.approx(energy, abs=1e-9)
