import numpy as np
import pytest
from support import levels, problem, run_tutorial, table
from two_electrons import helium

from trecx.core import InputError

COARSE = ("Rn#,12,0,7,polynomial,12",)


@pytest.mark.parametrize("l_max, limit", [(0, -2.879028732), (1, -2.900516088), (2, -2.902766775)])
def test_partial_wave_limits(l_max, limit):
    """Froese Fischer, Phys. Rev. A 41, 3481."""
    assert levels(helium(l_max), 1)[0] == pytest.approx(limit, abs=1e-5)


@pytest.mark.parametrize("spin, number, energy", [("singlet", 2, -2.14418810), ("triplet", 1, -2.17426480)])
def test_excited_states_of_the_s_wave_model(spin, number, energy):
    """Draeger et al., Phys. Rev. A 50, 3793."""
    text = helium(0, ("Rn#,12,0,2,polynomial,12", "Rn#,36,2,32,polynomial,12"))
    assert levels(text + f"Eigen: spin={spin}", number)[-1] == pytest.approx(energy, abs=1e-5)


def test_first_order_energy_of_hydrogenic_orbitals_is_5z_over_8():
    made = problem(helium(0))
    bare = made.eigensolver(made.operator("1/2<<Laplacian>>-2<<Coulomb>>")).lowest(1)[0].vector(0, made.size)
    assert np.vdot(bare, made.operator("[[eeInt6DHelium]]")(bare)) == pytest.approx(1.25, abs=1e-8)


def test_real_harmonics_and_any_order_of_axes_give_the_same_levels():
    text = helium(1, COARSE, "cosSin")
    header, *rows, rest = text.split("\n", 7)
    mixed = "\n".join([header, *(rows[number] for number in (5, 0, 3, 2, 4, 1)), rest])
    assert levels(mixed, 3) == pytest.approx(levels(text, 3), abs=1e-8)
    assert levels(text, 1) == pytest.approx(levels(helium(1, COARSE), 1), abs=1e-8)


@pytest.mark.parametrize("item", ["Operator: multipoleOrder", "OperatorFloorEE: lambdaMax"])
def test_the_monopole_alone_leaves_the_s_wave_model(item):
    assert levels(helium(1, COARSE) + f"{item}=0", 1) == pytest.approx(levels(helium(0, COARSE), 1), abs=1e-8)


def test_truncation_multiplies_by_the_cut_off_of_each_electron():
    whole, cut = (problem(helium(0) + more) for more in ("", "Operator: smooth=2, truncate=8"))
    fade = cut.operator("<1><1><trunc[2,8]><1><1><trunc[2,8]>").matrix()
    difference = cut.operator("[[eeInt6DHelium]]").matrix() - fade @ whole.operator("[[eeInt6DHelium]]").matrix()
    assert abs(difference).max() < 1e-10


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ("Rn2,12,0,7", "Rn2,12,0,8", "the same elements"),
        ("polynomial", "RpowL*polynomial", "without RpowL"),
        ("Helium]]", "Helium]]\nOperator: multipoleOrder=1\nOperatorFloorEE: lambdaMax=2", "contradicts"),
    ],
)
def test_refusals(old, new, cause):
    with pytest.raises(InputError, match=cause):
        problem(helium(1, COARSE).replace(old, new)).hamiltonian()


def test_tutorial(tmp_path):
    """The exact levels are -2.903724 (Korobov) and -2.145974 (Pekeris)."""
    energies = table(run_tutorial("22Helium6d", tmp_path, {"LMAX": "1"}) / "eig")[:, 0]
    assert energies[0] == pytest.approx(-2.900516, abs=1e-5)
    assert energies[1] == pytest.approx(-2.145974, abs=3e-4)
