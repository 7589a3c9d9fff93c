from pathlib import Path

import numpy as np
import pytest
from scipy.constants import fine_structure

import trecx
from trecx.testing import check_basis, check_constraint, check_operator, check_plugin

EXAMPLE = (Path(__file__).parent.parent / "example.inp").read_text(encoding="utf-8")
# A single radial function, and all m for l <= 2
SPHERE = """
Axis: name,nElem,order,lower end,upper end,functions
 Spin,1,2
 Phi,1,5,,,expIm
 Eta,1,3,-1,1,assocLegendre{Phi}
 Rn,1,3,0,1,polynomial

"""


def eigenvalues(text, operator):
    return np.linalg.eigvalsh(trecx.System(text).matrix(operator).toarray())


def test_the_contracts():
    check_plugin("spin")
    check_basis("spinHalf", EXAMPLE)
    check_operator("<<SpinOrbit>>", EXAMPLE)
    check_constraint("Mj", EXAMPLE)


def test_the_fine_structure_of_hydrogen():
    levels = trecx.System(EXAMPLE).eigenstates(4)[0].real
    assert levels[0] == pytest.approx(-0.5, abs=1e-9)
    np.testing.assert_allclose((levels[1:] + 1 / 8) / fine_structure**2, [-1 / 48, 0, 1 / 96], atol=1e-5)


@pytest.mark.parametrize("functions", ["expIm", "cosSin"])
def test_l_dot_s_has_its_values_and_degeneracies(functions):
    exact = [l / 2 for l in range(3) for _ in range(2 * l + 2)] + [-(l + 1) / 2 for l in (1, 2) for _ in range(2 * l)]
    found = eigenvalues(SPHERE.replace("expIm", functions), "<<SpinOrbit:1>>")
    np.testing.assert_allclose(found, sorted(exact), atol=1e-10)


@pytest.mark.parametrize("direction", "xyz")
def test_the_total_angular_momentum_is_conserved(direction):
    system = trecx.System(SPHERE)
    coupling = system.matrix("<<SpinOrbit:1>>")
    total = system.matrix(f"<s{direction}><1><1><1>+<1><<AngularMomentum{direction.upper()}>>")
    assert abs(coupling @ total - total @ coupling).max() < 1e-10


@pytest.mark.parametrize("mj", [0.5, -0.5])
def test_from_the_zeeman_to_the_paschen_back_effect(mj):
    """The p levels of L·S + b (L_z + 2 S_z) are those of a 2 × 2 matrix; the s level is at 2 b m_j."""
    b, text = 0.7, SPHERE.replace("Eta,1,3", "Eta,1,2").replace("Phi,1,5", "Phi,1,3")
    operator = f"<<SpinOrbit:1>>+{b}<1><<AngularMomentumZ>>+{2 * b}<sz><1><1><1>"
    centre, root = b * mj - 0.25, np.sqrt(b * b + 2 * b * mj + 2.25) / 2
    found = eigenvalues(text + f"BasisConstraint: kind=Mj[{mj}]", operator)
    np.testing.assert_allclose(found, sorted([centre - root, centre + root, 2 * b * mj]), atol=1e-10)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("expIm", "cosSin", "definite m"), ("Mj[1/2]", "Mj[1]", "half an odd number"), ("Spin,1,2", "Spin,1,3", "has 2")],
)
def test_wrong_inputs_are_refused(old, new, message):
    with pytest.raises(trecx.InputError, match=message):
        trecx.System(EXAMPLE.replace(old, new))
