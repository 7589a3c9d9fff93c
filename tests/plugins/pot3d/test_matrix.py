import numpy as np
import pytest
from scipy.special import erf
from support import levels, problem

from trecx.core import InputError

SMOOTH = "0.5<<Laplacian>>+0.5<<Parabolic>>"
WELL = """
Axis: name,functions,nCoefficients,lower end,upper end,order
Phi,expIm,7
Eta,,6
Rn,polynomial,12,0,2,12
Rn,polynomial,14,2,7,14

Operator: hamiltonian=1/2<<Laplacian>>+[[Pot3d]]
Pot3d: potential
"""


@pytest.mark.parametrize("phi", ["expIm", "cosSin"])
@pytest.mark.parametrize(
    "rows",
    [
        "radial[0.1,-0.2,0.3,Q*Q/2]",
        "((X-0.1)^2+(Y+0.2)^2+(Z-0.3)^2)/2",
        "radial[0.1,-0.2,0.3,pow[2](Q)] - radial[0,0,0,Q*Q/2]\n0.1*X-0.2*Y+0.3*Z-0.07",
    ],
)
def test_a_displaced_oscillator_equals_its_product_form(phi, rows):
    made = problem(WELL + rows, {"Axis:functions[1]": phi})
    expected = made.operator("0.5<<Parabolic>>-0.1<<X>>+0.2<<Y>>-0.3<<Z>>+0.07<<Overlap>>").matrix()
    states = np.transpose([pair.vector(0, made.size) for pair in made.eigensolver(made.operator(SMOOTH)).lowest(10)])
    assert np.abs(states.conj().T @ (made.operator("[[Pot3d]]").matrix() - expected) @ states).max() < 1e-9


@pytest.mark.parametrize("functions", ["polynomial", "RpowL*polynomial"])
def test_a_displaced_oscillator_keeps_its_levels(functions):
    found = levels(WELL + "radial[0.1,0,0.2,Q*Q/2]", 4, {"Axis:functions[3]": functions})
    assert found == pytest.approx([1.5, 2.5, 2.5, 2.5], abs=1e-5)


@pytest.mark.parametrize("distance", [0.7, 2.0])
def test_a_point_charge_in_a_gaussian_cloud(distance):

    made = problem(WELL + f"radial[{0.6 * distance},0,{0.8 * distance},1/Q]")
    state = made.eigensolver(made.operator(SMOOTH)).lowest(1)[0].vector(0, made.size)
    assert np.vdot(state, made.operator("[[Pot3d]]")(state)) == pytest.approx(erf(distance) / distance, abs=1e-7)


def test_radial_terms_are_continued_into_the_scaled_region():
    made = problem(WELL + "radial[0,0,0.5,Q*Q]\n\nAbsorption: axis=Rn, theta=0.4, upper=2")
    exact = made.operator("<<Parabolic>>-<<Z>>+0.25<1><1><1>").matrix()
    outside = np.flatnonzero(np.abs(exact.diagonal().imag) > 1e-9)[made.sector.shape[-1] :]
    assert abs((made.operator("[[Pot3d]]").matrix() - exact)[outside]).max() < 1e-9


def test_a_formula_is_taken_at_real_radii_in_the_scaled_region():
    made = problem(WELL + "sqrt(X*X+Y*Y+Z*Z)\n\nAbsorption: axis=Rn, theta=0.4, upper=2")
    values = made.sector.view(made.operator("[[Pot3d]]").matrix().diagonal())[:, 0]
    assert values == pytest.approx(made.sector.bases("Rn")[0][0].nodes)


def test_a_singular_formula_is_reported():
    made = problem(WELL + "-1/sqrt(X*X+Y*Y+(Z-2)^2)")
    made.hamiltonian()
    assert "radial[x,y,z,V]" in made.report.warnings[0]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("radial[0,0,1/Q]", "write radial"),
        ("2*radial[0,0,1,1/Q]", "inside V"),
        ("radial[0,0,1,1/Q]radial[0,0,1,1/Q]", "sum of terms"),
        ("radial[0,0,1,1/Q", "sum of terms"),
        ("radial[0,0,1,1/X]", "'X'"),
        ("methane", "not supported"),
        ("X\n\nPot3d: quadOrder=40 40 3", "then 0"),
        ("X\n\nPot3d: chargeC=4", "not supported"),
    ],
)
def test_mistakes_name_their_line(rows, cause):
    with pytest.raises(InputError, match=cause) as caught:
        levels(WELL + rows, 1)
    assert caught.value.where.line >= 10
