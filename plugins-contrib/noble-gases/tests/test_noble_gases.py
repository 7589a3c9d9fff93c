from pathlib import Path

import pytest

import trecx
from trecx.testing import check_operator, check_plugin, check_potential

EXAMPLE = (Path(__file__).parent.parent / "example.inp").read_text(encoding="utf-8")
HARTREE = 27.211386
# Nuclear charge, the number of the valence level among those of m = 0, and the measured ionisation energy in eV
GASES = {"Helium": (2, 1, 24.587), "Neon": (10, 3, 21.565), "Argon": (18, 5, 15.760), "Xenon": (54, 11, 12.130)}


def level(potential, number):
    return trecx.System(EXAMPLE.replace("<<Argon>>", potential)).eigenstates(number)[0][-1].real


def test_the_contracts():
    check_plugin("noble_gases")
    for gas in GASES:
        check_potential(f"{gas}(Q)")
        check_operator(f"<<{gas}>>", EXAMPLE)


@pytest.mark.parametrize("gas", GASES)
def test_the_electron_sees_the_nucleus_from_near_and_the_ion_from_far(gas):
    charge = trecx.System(EXAMPLE).problem.settings.formula(f"-Q*{gas}(Q)")
    assert charge(Q=[1e-9, 80]) == pytest.approx([GASES[gas][0], 1])


@pytest.mark.parametrize("gas", GASES)
def test_the_valence_level_has_the_measured_binding_energy(gas):
    _, number, measured = GASES[gas]
    assert -HARTREE * level(f"<<{gas}>>", number) == pytest.approx(measured, rel=0.004)


def test_argon_and_xenon_as_computed_by_travers():
    """With the C++ tRecX, doi:10.5281/zenodo.23422879."""
    assert level("<<Argon>>", 5) == pytest.approx(-0.579689334, abs=1e-7)
    assert level("<<Xenon:0.999736228>>", 11) == pytest.approx(-0.444, abs=1e-6)


def test_without_its_core_it_is_the_coulomb_potential_and_is_cut_like_it():
    system = trecx.System(EXAMPLE + "Operator: smooth=8, truncate=14\n")
    assert abs(system.matrix("<<Argon:0>>+<<Coulomb>>")).max() < 1e-12


def test_a_line_is_refused():
    line = trecx.System("Axis: name,nElem,order,lower end,upper end\n X,1,6,-1,1\n")
    with pytest.raises(trecx.InputError, match="not defined for the axes X"):
        line.matrix("<<Argon>>")
    with pytest.raises(trecx.InputError, match="cannot be negative"):
        line.matrix("<Argon(Q)>")
