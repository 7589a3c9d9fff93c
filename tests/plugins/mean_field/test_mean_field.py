import numpy as np
import pytest
import scipy.sparse as sp
from support import problem, run, run_tutorial, summary, table

from trecx.core import InputError, OperatorFloor, Problem, Registry, Settings, hookimpl
from trecx.plugins.mean_field.states import ground_state

AXES = "Axis: name,nElem,order,lowerEnd,upperEnd,functions\n"
RADIAL = " Rn,1,13,0,0.6\n Rn,1,16,0.6,4\n Rn,1,14,4,12\n Rn,1,10,12,Infty,polExp[0.8]\n\n"
TRAP = "0.5<<Laplacian>>+0.5<<Parabolic>>"


def ground(axes, hamiltonian):
    made = problem(f"{AXES}{axes}\nOperator: hamiltonian={hamiltonian}")
    return ground_state(made, made.hamiltonian())


@pytest.mark.parametrize(("beta", "energy", "mu"), [(31.371, 3.98100419, 6.55268310), (400, 21.36006970, 35.57746089)])
def test_condensate_in_a_trap(tmp_path, beta, energy, mu):
    text = (
        f"{AXES} X,12,14,-12,12\n\nOperator: hamiltonian={TRAP}+{beta}<GrossPitaevskii>\n\nEigen: select=SmallReal[2]"
    )
    result = summary(run(text, tmp_path))
    assert (result["energy_per_particle"], result["lowest_eigenvalue"]) == pytest.approx((energy, mu), abs=2e-8)
    assert not result["warnings"]


def test_a_mean_field_of_another_plugin_is_made_self_consistent():
    class Contact(OperatorFloor):
        linear = False

        def __init__(self, basis):
            self._per_volume = np.abs(basis.values(basis.nodes).diagonal()) ** 2

        def apply(self, weight, x, out):
            out += weight * self._per_volume * np.abs(x) ** 2 * x

        def as_mean_field(self):
            return lambda x: sp.diags_array(self._per_volume * np.abs(x) ** 2)

    class Stranger:
        @hookimpl
        def trecx_register(self, register):
            register("special operator", "Own", lambda request: [Contact(request.products.sector.bases("X")[0][0])])

    text = f"{AXES} X,12,14,-12,12\n\nOperator: hamiltonian={TRAP}+31.371[[Own]]"
    made = Problem(Settings(text, Registry({"stranger": Stranger()})))
    assert made.eigensolver(made.hamiltonian()).lowest(1)[0].values[0] == pytest.approx(6.55268310, abs=2e-8)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ((" X,2,14,-6,6\n Y,2,14,-6,6\n", "<1>"), (" Phi,1,3\n Rho,2,14,0,6\n", "<1>")),
        ((" Phi,1,1\n Rho,1,16,0,5.5\n Z,2,14,-5.5,5.5\n", "<1><1>"), (" Phi,1,1\n Eta,1,2\n Rn,2,12,0,6\n", "<1><1>")),
        ((" X,1,22,-5,5\n Y,1,22,-5,5\n Z,1,22,-5,5\n", "<1><1>"), (" Phi,1,1\n Eta,1,1\n R,2,12,0,6\n", "<1><1>")),
    ],
)
def test_condensate_is_the_same_in_other_coordinates(first, second):
    one, other = (ground(axes, f"{TRAP}+5{ones}<GrossPitaevskii>").orbital_energies for axes, ones in (first, second))
    assert one == pytest.approx(other, abs=1e-4)


def test_attraction_breaks_the_symmetry_of_a_ring():
    state = ground(" Xperiodic,12,10,0,12\n", "0.5<d_1_d>-4<GrossPitaevskii>")
    assert state.energies["energy_per_particle"] == pytest.approx(-(4**2) / 24, abs=1e-5)


def test_a_rotating_condensate_takes_a_vortex():
    text, radius = f"{TRAP}-0.7<<AngularMomentumZ>>+20<1><GrossPitaevskii>", " Rho,1,14,0,6\n"
    free, plain, vortex = (
        ground(f" Phi,1,{phi}\n{radius}", text).energies["energy_per_particle"]
        for phi in ("5,,,expIm", "1,,,expIm[0]", "1,,,expIm[1]")
    )
    assert free == pytest.approx(vortex, abs=1e-9)
    assert vortex < plain - 0.01


def test_two_components_that_feel_only_their_own_density_share_the_particles():
    own = "<0,0><GrossPitaevskii[0]>+<1,1><GrossPitaevskii[1]>"
    state = ground(" Vec,1,2\n X,8,14,-8,8\n", f"<1>({TRAP})+2*31.371({own})")
    assert state.energies["energy_per_particle"] == pytest.approx(3.98100419, abs=1e-7)


@pytest.mark.parametrize(
    ("axes", "charge", "energy"),
    [
        (" Phi,1,1\n Eta,1,1\n", 2, -2.861679995612),
        (" Vec,1,2\n Phi,1,1\n Eta,1,2\n", 4, -14.5730231683),
        (" Vec,1,5\n Phi,1,3\n Eta,1,2\n", 10, -128.5470981094),
    ],
)
def test_hartree_fock_limits(axes, charge, energy):
    one = "<1>" * ("Vec" in axes)
    state = ground(axes + RADIAL, f"{one}(0.5<<Laplacian>>-{charge}<<Coulomb>>)+[[HartreeFock]]")
    assert state.energies["total_energy"] == pytest.approx(energy, abs=2e-6 if charge == 10 else 1e-8)


@pytest.mark.parametrize("theta", [0.3, 0.7])
def test_helium_in_the_mean_field_of_one_electron_with_an_absorber(theta):
    axes = f"{RADIAL.rstrip()}\n Phi,1,1\n Eta,1,3\n\nAbsorption: axis=Rn,theta={theta},upper=12\n"
    state = ground(axes, "0.5<<Laplacian>>-2<<Coulomb>>+<1><1><MeanEE>")
    assert 2 * state.energies["energy_per_particle"] == pytest.approx(-2.861679995612, abs=1e-8)


def test_eigenvalues_of_the_fock_operator_are_the_orbital_energies(tmp_path):
    operator = "<1>(0.5<<Laplacian>>-4<<Coulomb>>)+2<1><1><1>(2<Hartree>-<Exchange>)"
    text = f"{AXES} Vec,1,2\n Phi,1,1\n Eta,1,2\n{RADIAL}Operator: hamiltonian={operator}\n\nEigen: select=SmallReal[3]"
    directory = run(text, tmp_path)
    assert table(directory / "eig")[:2, 0] == pytest.approx([-4.73267, -0.30927], abs=1e-5)
    assert 4 * summary(directory)["energy_per_particle"] == pytest.approx(-14.5730231683, abs=1e-8)


def test_harmonic_pairs_obey_kohns_theorem(tmp_path):
    """In a harmonic trap the centre of mass moves like one free particle, whatever the interaction."""
    text = (
        f"{AXES} Vec,1,2\n X,3,14,-7,7\n\nOperator: hamiltonian=<1>({TRAP})+[[HartreeFock[1/sqrt(Q*Q+1)]]]\n"
        f"Operator: initial=<1>({TRAP}-0.5<Q>)+[[HartreeFock[1/sqrt(Q*Q+1)]]], expectationValue=<1><Q>\n\n"
        "Initial: kind=manyBody\n\nTimePropagation: end=3\n"
    )
    t, _, norm, _, position, energy = table(run(text, tmp_path) / "expec").T
    assert position == pytest.approx(0.5 * np.cos(t), abs=1e-5)
    assert np.ptp(energy) < 1e-6 > np.ptp(norm)
    assert summary(run(text, tmp_path, {"Operator:initial": "hamiltonian"}))["survival"] == pytest.approx(1, abs=1e-6)
    with pytest.raises(InputError, match="manyBody"):
        run(text, tmp_path, {"Initial:kind": ""})


def test_spectrum_of_helium_counts_what_is_absorbed(tmp_path):
    text = (
        f"{AXES} Phi,1,1\n Eta,1,3\n Rn,1,10,0,3\n Rn,1,12,3,8\n Rn,1,12,8,12\n Rn,1,12,12,Infty,polExp[0.5]\n\n"
        "Absorption: axis=Rn,theta=0.3,upper=12\n\nLaser: shape,I(W/cm2),FWHM,ePhoton\n cos2,1e13,4 OptCyc,2\n\n"
        "Operator: hamiltonian=0.5<<Laplacian>>-2<<Coulomb>>+<1><1><MeanEE>,smooth=8,truncate=12\n"
        "Operator: interaction=iLaserAz[t]<<D/DZ>>\n\nTimePropagation: end=50\n\nSpectrum: maxEnergy=3\n"
    )
    result = summary(run(text, tmp_path))
    assert result["spectrum_integral"] == pytest.approx(result["absorbed"], rel=0.02)
    with pytest.raises(InputError, match="mean field"):
        run(text, tmp_path, {"Spectrum:iSurff": "true"})


def test_collapse_is_reported(tmp_path):
    text = f"{AXES} X,2,8,-4,4\n Y,2,8,-4,4\n\nOperator: hamiltonian={TRAP}-40<1><GrossPitaevskii>"
    assert "collapse" in summary(run(text, tmp_path, {"Eigen:select": "SmallReal[1]"}))["warnings"][0]


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        ("<Q><GrossPitaevskii>", "must be <1>"),
        ("<1><GrossPitaevskii[1]>", "from 0 to 0"),
        ("<1><Hartree>", "give the pair potential"),
        ("<1><Hartree[1/Q]>", "finite"),
        ("<1><Hartree@a@b>", "not supported"),
        ("<1><XC>", "not supported"),
    ],
)
def test_mistakes_are_named(term, cause):
    with pytest.raises(InputError, match=cause):
        problem(AXES + " X,1,6,-1,1\n Y,1,6,-1,1\n").operator(term)


def test_tutorial_soliton_moves_without_changing_its_shape(tmp_path):
    directory = run_tutorial("30Soliton", tmp_path)
    x, density = table(directory / "wf15").T
    assert density == pytest.approx(0.5 / np.cosh(x - 7.5) ** 2, abs=1e-4)
    assert table(directory / "expec")[:, -1] == pytest.approx(1 / 2 - 1 / 6, abs=1e-6)
    assert not summary(directory)["warnings"]


def test_tutorial_hartree_fock_atom(tmp_path):
    directory = run_tutorial("31HartreeFock", tmp_path, {"TimePropagation:end": "1", "TimePropagation:print": "0.5"})
    rows = table(directory / "expec")
    assert np.ptp(rows[:, -1]) < 1e-7
    assert rows[0, -2] == pytest.approx(45.6, rel=0.02)
    assert 4 * rows[0, -1] == pytest.approx(-14.57302, abs=1e-3)
    assert not summary(directory)["warnings"]
