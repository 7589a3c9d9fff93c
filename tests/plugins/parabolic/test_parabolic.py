from functools import cache

import numpy as np
import pytest
from support import levels, problem, run, run_tutorial, table

from trecx.core import InputError

AXES = """
Axis: name,nElem,order,lowerEnd,upperEnd,functions
 Phi,1,3,,,expIm
 PXi,1,12,0,Infty,polExp[0.4]
 PEta,1,12,0,Infty,polExp[0.4]

"""
HYDROGEN = "Operator: hamiltonian=0.5<<Laplacian>>-<<Coulomb>>"


@cache
def hydrogen():
    made = problem(AXES + HYDROGEN)
    return made, made.eigensolver(made.hamiltonian()).lowest(5)


def test_hydrogen_levels_of_even_and_odd_m():
    assert [pair.values[0] for pair in hydrogen()[1]] == pytest.approx([-0.5] + 4 * [-0.125], abs=1e-7)


def test_operators_between_the_first_two_shells():
    made, pairs = hydrogen()
    states = np.array([pair.vector(0, made.size) for pair in pairs]).T

    def matrix(text):
        return states.conj().T @ (made.operator(text).matrix() @ states)

    for name in "XYZ":
        position = matrix(f"<<{name}>>")[1:, 0]
        assert np.linalg.norm(position) == pytest.approx(128 * np.sqrt(2) / 243, abs=1e-5)
        assert matrix(f"<<D/D{name}>>")[1:, 0] == pytest.approx(-0.375 * position, abs=1e-5)
    assert matrix("<<Parabolic>>")[0, 0] == pytest.approx(3, abs=1e-5)
    assert matrix("<<Overlap>>") == pytest.approx(np.eye(5), abs=1e-12)
    assert matrix("0.25<1>(<Q><1>+<1><Q>)") == pytest.approx(np.eye(5), abs=1e-12)
    assert matrix("<1><{}><PXi*PXi-PEta*PEta>/8") == pytest.approx(matrix("<<Z>>"), abs=1e-12)
    x, y, z = (matrix(f"<<{name}>>")[:, 0] for name in "XYZ")
    assert matrix("<<AngularMomentumY>>") @ z == pytest.approx(1j * x, abs=1e-4)
    assert matrix("<<AngularMomentumZ>>") @ x == pytest.approx(1j * y, abs=1e-5)


def test_stark_resonance():
    rows = "".join(f" {axis},1,14,0,8\n {axis},1,30,8,Infty,polExp[0.5]\n" for axis in ("PXi", "PEta"))
    text = f"Axis: name,nElem,order,lowerEnd,upperEnd,functions\n Phi,1,1\n{rows}\n"
    text += "Absorption: axis=PEta,theta=0.5,upper=8\n\n"
    made = problem(text + HYDROGEN + "+0.1<<Z>>")
    found = made.eigensolver(made.hamiltonian()).nearest(1, -0.52)[0].values[0]
    assert found == pytest.approx(-0.52741817510 - 0.5j * 1.45381135e-2, abs=1e-7)


def test_density_is_integrated_with_the_volume_factor(tmp_path):
    plot = "\n\nEigen: select=SmallReal[1]\n\nPlot: axis,points,lowerBound,upperBound\n PXi,9,0,8\n"
    xi, density = table(run(AXES + HYDROGEN + plot, tmp_path) / "eigenfunction0").T
    assert density == pytest.approx((xi + 1) * np.exp(-xi) / 2, abs=1e-5)


def test_both_axes_are_needed():
    with pytest.raises(InputError, match="three axes"):
        levels(AXES.replace("PEta", "Rho") + HYDROGEN, 1)


def test_tutorial(tmp_path):
    directory = run_tutorial("51ParabolicHarmonic", tmp_path)
    assert table(directory / "eig")[:, 0] == pytest.approx([1.5] + 3 * [2.5] + 6 * [3.5], abs=1e-6)
    assert (directory / "density.png").exists()
