"""What Atom stands for, without any propagation."""

import numpy as np
import pytest
from support import levels, problem, settings

import trecx
from trecx.core import InputError, Problem, Registry, Settings, hookimpl
from trecx.core.task import prepare
from trecx.plugins.atoms.api import Species, choose_numerics, species_of

HARTREE = 27.211386246
PULSE = "Laser: shape,I(W/cm2),FWHM,lambda(nm)\n cos2,1e14,2 OptCyc,400\n"


def axes(made):
    return [(row.name, row.order) for row in made.rows(trecx.core.AxisRow)]


@pytest.mark.parametrize(
    ("atom", "number", "measured"),
    [("He", 1, 24.587389), ("Ne", 3, 21.564541), ("argon", 5, 15.759612), ("KR", 8, 13.999606), ("Xe", 11, 12.129844)],
)
def test_the_outer_shell_is_bound_as_measured(atom, number, measured):
    assert -HARTREE * levels(f"Atom: name={atom}\n", number)[-1].real == pytest.approx(measured, abs=0.012)


@pytest.mark.parametrize(("atom", "charge"), [("H", 1), ("He, charge=1", 2), ("Ar, charge=17", 18)])
def test_one_electron_has_the_levels_of_bohr(atom, charge):
    energies = trecx.System(f"Atom: name={atom}\n").eigenstates(10)[0]
    assert energies == pytest.approx(-(charge**2) / 2 / np.repeat([1, 2, 3, 4], [1, 2, 3, 4]) ** 2, rel=1e-6)


def test_the_threshold_is_shown_beside_the_measured_one():
    made = problem(f"Atom: name=Ne\n{PULSE}")
    prepare(made)
    assert "Threshold of 2p: 21.574 eV in the model, 21.565 eV measured (NIST" in "\n".join(made.report.lines)


def test_what_the_user_gives_wins():
    own = "Absorption: upper=33\nSurface: points=26\nSpectrum: radialPoints=17\nAxis: name,order\n Eta,31\n"
    made = settings(f"Atom: name=Ar\n{PULSE}{own}", {"TimePropagation:accuracy": "1e-9", "Axis:order[3]": "15"})
    items, sector = made.as_text(), Problem(made).sector
    assert (items["Spectrum:radialPoints[1]"], items["TimePropagation:accuracy[1]"]) == ("17", "1e-9")
    assert axes(made)[:3] == [("Phi", 1), ("Eta", 31), ("Rn", 15)]
    assert sector.axes[-1].contour.unscaled[1] == 33
    assert 26 in sector.axes[-1].boundaries


def test_an_own_radial_axis_places_the_absorber():
    own = "Axis: name,order,nElem,lower end,upper end,functions\n Rn,12,4,0,28\n ,20,,28,Infty,polExp[0.5]\n"
    sector = problem(f"Atom: name=H\n{PULSE}{own}").sector
    assert list(sector.names) == ["Phi", "Eta", "Rn"]
    assert list(sector.axes[-1].boundaries) == [0, 7, 14, 21, 28, np.inf]
    assert sector.axes[-1].contour.unscaled[1] == 28


def test_a_hamiltonian_may_add_to_the_atom():
    text = "Atom: name=H\nOperator: hamiltonian=1/2<<Laplacian>>+<<Atom>>-<<Coulomb>>\n"
    assert levels(text, 1)[0] == pytest.approx(-2, abs=1e-5)


def test_an_override_of_the_pulse_changes_the_numerics():
    short, long = (settings(f"Atom: name=H\n{PULSE}", {"Laser:lambda(nm)": text}) for text in ("400", "1600"))
    near, far = (choose_numerics(one, species_of(one)) for one in (short, long))
    quiver = np.sqrt(1e14 / 3.51e16) / (45.56 / 1600) ** 2
    assert far.box > quiver > near.box
    assert far.l_max > 2 * near.l_max


def test_the_absorber_amplifies_no_wave_by_much():
    """A wave exp(ikz) with z = x exp(iθ) has the energy k²exp(−2iθ)/2 − kA exp(−iθ)."""
    made = settings(f"Atom: name=He\n{PULSE}", {"Laser:lambda(nm)": "2000", "Laser:I(W/cm2)": "5e14"})
    theta, omega = choose_numerics(made, species_of(made)).theta, 45.56 / 2000
    time, k = np.linspace(0, np.pi / omega, 400), np.linspace(0, 6, 200)[:, None]
    potential = np.sqrt(5e14 / 3.51e16) / omega * np.sin(omega * time)
    rate = (k * k * np.exp(-2j * theta) / 2 - k * potential * np.exp(-1j * theta)).imag
    assert 3 < np.maximum(rate, 0).sum(1).max() * time[1] < 7


@pytest.mark.parametrize(("state", "functions"), [("2p-1", "expIm[-1]"), ("2p(cos1)", "cosSin[-1]")])
def test_one_orbital_along_z_needs_one_function_on_phi(state, functions):
    made = problem(f"Atom: name=H, state={state}\n{PULSE}")
    assert made.settings.as_text()["Axis:functions[1]"] == functions
    assert prepare(made).evolution.equation.energy == pytest.approx(-1 / 8, rel=1e-5)


def test_a_plugin_adds_an_atom():
    class Sodium:
        @hookimpl
        def trecx_register(self, register):
            potential = "-(1+10*exp(-1.9*Q))/Q"
            shells = {"1s": 2, "2s": 2, "2p": 6, "3s": 1}
            register("atom", "Sodium", lambda charge: Species("Na", 11, potential, shells, "a guess", 5.139, "a table"))

    made = Problem(Settings(f"Atom: name=sodium\n{PULSE}", Registry({"sodium": Sodium()})))
    prepare(made)
    items = made.settings.as_text()
    assert [items[f"{key}[1]"] for key in ("Initial:state", "Shell:electrons", "Shell:filled")] == [
        "3s",
        "1",
        "1s 2s 2p",
    ]
    assert any("5.139 eV measured (a table)" in line for line in made.report.lines)


@pytest.mark.parametrize(
    ("atom", "message"),
    [
        ("name=Nee", "line 1: unknown atom 'Nee'; did you mean 'Ne'"),
        ("name=Ne, charge=1", "line 1: Ne is known with charge=0 or 9 only"),
        ("name=He+", "line 1: .*write this ion as name=He, charge=1"),
        ("name=Li2+", "name=Li, charge=2"),
        ("name=Li", "Li is known with charge=2 only"),
        ("name=H, state=2d", "line 1: there is no state 2d"),
        ("name=H, model=none", "unknown atom model 'none'"),
        ("name=H, finer=boxes", "unknown parameter 'boxes'; did you mean 'box'"),
        ("charge=1", "Atom:name is missing"),
    ],
)
def test_a_wrong_atom_is_refused(atom, message):
    with pytest.raises(InputError, match=message):
        settings(f"Atom: {atom}\n{PULSE}")


def test_too_large_a_run_is_refused_with_its_cost():
    overrides = {"Laser:lambda(nm)": "2000", "Laser:I(W/cm2)": "1e15", "Laser:ellip": "1"}
    with pytest.raises(InputError, match=r"line 1: this run would take about \d+.* of CPU time and .* GB of memory"):
        prepare(problem(f"Atom: name=Ne\n{PULSE}", overrides))


def test_a_named_potential_points_to_atom():
    if "Krypton" not in Registry().names("function"):
        with pytest.raises(InputError, match="write 'Atom: name=Kr'"):
            problem("Atom: name=H\nOperator: hamiltonian=<<Krypton>>\n").hamiltonian()
