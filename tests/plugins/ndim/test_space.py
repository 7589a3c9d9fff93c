import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from support import distance, levels, problem, run, summary, table

from trecx.core import InputError, ProductFloor, SparseFloor
from trecx.plugins.ndim.quadrature import shell_rule

OFF = "Off,Ndim,PolarOffCenter\n"
DISPLACED = f"""
#define AT 0,0,1
#define NPHI 1
#define NETA 6
Pot3d: potential=radial[AT,-2*exp(-Q*Q/4)/Q]
PolarOffCenter: origin=[AT], radius=0.9, Lmax=1, Nmax=5
Absorption: axis=Rn, theta=0.3, upper=8
Operator: hamiltonian=1/2<<Laplacian>>+[[Pot3d]]
Axis: subset,name,functions,nCoefficients,lower end,upper end,order
{OFF}Main,Phi,expIm,NPHI
,Eta,,NETA
,Rn,polynomial,12,0,2,6
,Rn,polynomial,20,2,8,10
,Rn,polExp[1],12,8,Infty
"""


def dense(operator):
    return np.transpose([operator(unit) for unit in np.eye(operator.size)])


def in_place(function, size):
    matrix = np.eye(size, dtype=complex)
    for row in matrix:
        function(row)
    return matrix.T


@pytest.fixture(scope="module")
def made():
    return problem(DISPLACED)


@pytest.mark.parametrize("apart", [0.0, 0.4, 1.3])
def test_the_quadrature_gives_the_volume_common_to_two_spheres(apart):
    centre, pole, a, b = np.array([0.3, 0.1, 2]), np.array([0.3 + 0.6 * apart, 0.1, 2 + 0.8 * apart]), 1.0, 0.8
    rings = shell_rule(centre, (0, a), pole, [b], 6, 3)
    inside = np.linalg.norm(rings.points - pole[:, None, None], axis=0) < b
    lens = (a + b - apart) ** 2 * (apart**2 + 2 * apart * (a + b) - 3 * (a - b) ** 2) / 12 / apart if apart else 0
    assert (rings.weights * inside).sum() == pytest.approx(np.pi * (lens or 4 / 3 * b**3), rel=1e-12)


@pytest.mark.parametrize("centre", ["0,0,1", "0,0,7"])
def test_the_woodbury_inverse_equals_the_dense_one(centre):
    space = problem(DISPLACED, {"AT": centre}).discretization
    overlap = dense(space.overlap_operator())
    assert np.abs(overlap - np.eye(space.size)).max() > 0.05
    inverse = np.linalg.inv(overlap)
    assert np.abs(in_place(space.overlap.solve, space.size) - inverse).max() < 1e-9 * np.abs(inverse).max()


def test_operators_stay_on_the_compiled_path(made):
    assert {type(floor) for _, _, floor in made.hamiltonian().terms()} == {ProductFloor, SparseFloor}


def test_eigenpairs_and_resolvent_solve_the_generalised_problem(made):
    matrix, overlap = dense(made.hamiltonian()), dense(made.discretization.overlap_operator())
    solver, random = made.eigensolver(made.hamiltonian()), np.random.default_rng(0)
    (pair,) = solver.lowest(1)
    assert pair.values[0] == pytest.approx(min(scipy.linalg.eigvals(matrix, overlap), key=np.real), abs=1e-8)
    vector = pair.vector(0, made.size)
    assert np.abs(matrix @ vector - pair.values[0] * overlap @ vector).max() < 1e-8
    assert (pair.left @ pair.right)[0, 0] == pytest.approx(1)
    bras, ket = random.normal(size=(2, made.size)), random.normal(size=made.size) + 0j
    expected = bras @ np.linalg.solve(matrix - 0.3 * overlap, overlap @ ket)
    assert solver.resolvent(sp.csr_array(bras), np.array([0.3]), ket)[0] == pytest.approx(expected, rel=1e-7)


def test_block_factors_select_the_subsets(made):
    whole, main = dense(made.operator("<<Z>>")), np.arange(made.size) < made.sector.size
    for i, j in np.ndindex(2, 2):
        expected = whole * np.outer(main == i, main == j)
        assert np.abs(dense(made.operator(f"<{i},{j}><<Z>>")) - expected).max() < 1e-12
        assert expected.any()


def test_a_function_of_two_axes_equals_its_product_form(made):
    product = made.operator("<1><Q><Q>+<1><1><Q*Q>").matrix()
    assert abs(made.operator("<1><{}><Eta*Rn+Rn*Rn>").matrix() - product).max() < 1e-8


def test_an_atom_off_the_axis_is_the_rotated_one():
    """Its level, its place, and the momentum and angular momentum that a plane-wave factor would give it."""
    place = np.array([0.48, -0.64, 0.6])
    made = problem(DISPLACED, {"AT": "0.48,-0.64,0.6", "NPHI": "7", "NETA": "4"})
    (pair,) = made.eigensolver(made.hamiltonian()).lowest(1)
    axial = problem(DISPLACED, {"NETA": "4"})
    (reference,) = axial.eigensolver(axial.hamiltonian()).lowest(1)
    assert pair.values[0] == pytest.approx(reference.values[0], abs=1e-8)

    def mean(problem, pair, *operators):
        state = pair.vector(0, problem.size)
        for text in operators[::-1]:
            state = problem.operator(text)(state)
            problem.discretization.overlap.solve(state)
        return pair.left[0] @ state[pair.slots]

    height = mean(axial, reference, "<<Z>>")
    assert height == pytest.approx(1, abs=0.03)
    assert [mean(made, pair, f"<<{name}>>") for name in "XYZ"] == pytest.approx(height * place, abs=1e-6)
    for name in "XYZ":
        assert mean(made, pair, f"<<D/D{name}>>", f"<<{name}>>") == pytest.approx(0.5, abs=0.02)


def test_a_displaced_atom_emits_like_one_at_the_origin(tmp_path):
    text = DISPLACED + (
        "\nOperator: interaction=iLaserAz[t]<<D/DZ>>\nLaser: shape=cos4, I(W/cm2)=1e14, FWHM=2 OptCyc, ePhoton=2.5\n"
        "Spectrum: radialPoints=30, maxEnergy=3, plot=total, iSurff=true\nTimePropagation: cutEnergy=200\n"
        "Occupation: states=0:1\n"
    )
    text = text.replace("polExp[1],12", "polExp[1],24")  # the slow electrons need it
    displaced = run(text, tmp_path, {"NETA": "9", "PolarOffCenter:Mmax": "0"})
    centred = run(text.replace(OFF, ""), tmp_path, {"AT": "0,0,0", "NETA": "4"})
    assert distance(table(displaced / "spec_total")[:, 1], table(centred / "spec_total")[:, 1]) < 2e-3
    assert 1 - summary(displaced)["survival"] == pytest.approx(1 - summary(centred)["survival"], rel=2e-3)
    assert summary(displaced)["ionised"] == pytest.approx(summary(centred)["ionised"], rel=2e-3)
    assert table(displaced / "expec")[-1, 4] == pytest.approx(summary(displaced)["survival"], abs=1e-8)


def test_the_cut_is_a_projector_that_keeps_the_further_functions_and_the_initial_state():
    made = problem(DISPLACED + "\nTimePropagation: end=1")
    cut = in_place(made.discretization.cut(made.hamiltonian(), 10.0), made.size)
    state = made.eigensolver(made.hamiltonian()).lowest(1)[0].vector(0, made.size)
    assert np.abs(cut @ cut - cut).max() < 1e-7
    assert np.abs(cut @ state - state).max() < 1e-8
    assert made.size - made.sector.size < np.trace(cut).real < 0.7 * made.size


def test_dependent_functions_are_removed_and_reported(made):
    twice = problem(DISPLACED.replace(OFF, OFF + "Again,Ndim,PolarOffCenter[1]\n"))
    assert twice.size == made.size
    assert "12 of the 24" in twice.report.warnings[0]
    assert twice.eigensolver(twice.hamiltonian()).lowest(1)[0].values == pytest.approx(levels(DISPLACED, 1), abs=1e-8)


def test_a_singularity_beside_the_centre_is_reported():
    made = problem(DISPLACED, {"PolarOffCenter:origin": "[0,0,1.2]"})
    made.hamiltonian()
    assert "not at its centre" in made.report.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("radius=0.9", "radius=1.1", "must not contain the origin"),
        ("AT 0,0,1", "AT 0,0,7.5", "beyond the scaling radius"),
        ("Absorption:", "Surface: points=1.5\nAbsorption:", "beyond the surface"),
        ("origin=[AT]", "origin=[0,1]", r"\[x,y,z\]"),
        ("radius=0.9", "radius=0.9, rmin=1", "below the radius"),
        (OFF, "Off,Ndim,PolarOffCenter,5\n", "no meaning on Ndim"),
        (OFF, "Off,Ndim,PolarOffCenter[2]\n", "no row 2"),
        (OFF, "Off,Ndim\n", "needs a basis"),
        ("+[[Pot3d]]", "+<1><1_d><1_d>", "gradients only"),
        ("Main,Phi,expIm,NPHI\n,Eta,,NETA", "Main,Phi,expIm,NPHI", "Phi, Eta and Rn"),
    ],
)
def test_mistakes_name_their_line(old, new, cause):
    with pytest.raises(InputError, match=cause) as caught:
        levels(DISPLACED.replace(old, new), 1)
    assert caught.value.where.line
