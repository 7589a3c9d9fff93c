import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from support import TUTORIAL, distance, levels, problem, run, run_tutorial, summary, table

from trecx.core import InputError
from trecx.plugins.hybrid.low_rank import LowRank

SUBSPACE = "Subspace,Orbital,COUNT,FIRST,,Eigenbasis[ATOM:Complement]\n"
COMPLEMENT = """Complement,Phi,1
,Eta,3
,Rn,24,0,24,polynomial,12
,Rn,8,24,Infty,polExp[0.5]
"""
HEAD = """
#define COUNT 1
#define FIRST 0
#define ATOM (1/2<<Laplacian>>-<<Coulomb>>)
Absorption: axis=Rn, theta=0.3, upper=24
Operator: hamiltonian=<0,0>ATOM+1/2<1,1><<Laplacian>>
Axis: subset,name,nCoefficients,lower end,upper end,functions,order
"""
HYDROGEN = HEAD + SUBSPACE + COMPLEMENT
ATOM = "1/2<<Laplacian>>-<<Coulomb>>"


def dense(operator):
    """By applying it, which is what a propagation does."""
    return np.transpose([operator(unit) for unit in np.eye(operator.size)])


def projectors(made):
    values, right = scipy.linalg.eig(made.operator(ATOM).matrix().toarray())
    chosen = np.argsort(values.real)[:3]
    inside = right[:, chosen] @ np.linalg.inv(right)[chosen]
    return inside, np.eye(made.size) - inside


@pytest.mark.parametrize("unscaled", [False, True])
@pytest.mark.parametrize("swapped", [False, True])
def test_block_factors_are_the_projected_operators(unscaled, swapped):
    rows = COMPLEMENT + SUBSPACE if swapped else SUBSPACE + COMPLEMENT
    made = problem(HEAD + rows + "\nMatrix: name,shape\nM,2x2\n1 2\n3*i 5", {"COUNT": "3"})
    parts = projectors(made)[:: -1 if swapped else 1]
    plain = made.operator("<<D/DZ>>+<<Coulomb>>", unscaled).matrix().toarray()
    for factor, blocks in {"0,1": [[0, 1], [0, 0]], "1": np.eye(2), "M": [[1, 2], [3j, 5]]}.items():
        expected = sum(
            blocks[i][j] * (parts[i].conj().T if unscaled else parts[i]) @ plain @ parts[j] for i, j in np.ndindex(2, 2)
        )
        operator = made.operator(f"<{factor}>(<<D/DZ>>+<<Coulomb>>)", unscaled)
        assert np.abs(dense(operator) - expected).max() < 1e-8
        assert np.abs(operator.matrix().toarray() - expected).max() < 1e-8


def test_the_blocks_of_all_terms_share_one_floor_of_low_rank():
    floors = [floor for _, _, floor in problem(HYDROGEN).hamiltonian().terms()]
    assert [floor.rank for floor in floors if isinstance(floor, LowRank)] == [2]


def test_the_full_hamiltonian_in_every_block_gives_the_plain_levels():
    whole = {"Operator:hamiltonian": "+".join(f"<{i},{j}>({ATOM})" for i, j in np.ndindex(2, 2))}
    # Orbitals of another operator, so that the blocks off the diagonal matter.
    found = levels(HYDROGEN, 4, whole | {"ATOM": "(1/2<<Laplacian>>-2<<Coulomb>>)", "COUNT": "3"})
    assert found == pytest.approx(levels(HEAD + COMPLEMENT, 4, {"Operator:hamiltonian": ATOM}), abs=1e-10)
    assert found[:3] == pytest.approx([-1 / 2, -1 / 8, -1 / 8], abs=1e-3)


def test_the_tutorial_gives_the_spectrum_of_the_plain_basis(tmp_path):
    hybrid = run_tutorial("220HybridSubspace", tmp_path)
    lines = (TUTORIAL / "220HybridSubspace.inp").read_text().splitlines(keepends=True)
    text = "".join(line for line in lines if not line.startswith((" Subspace", "Initial", "Operator: expect")))
    plain = run(text.replace("<0,0>ATOM+<1,1>", "").replace("<allOnes>", ""), tmp_path)
    assert distance(table(hybrid / "spec_partial")[:, 1:], table(plain / "spec_partial")[:, 1:]) < 1e-6
    assert table(hybrid / "expec")[-1, 4] == pytest.approx(summary(plain)["survival"], abs=1e-7)
    assert not summary(hybrid)["warnings"]


def test_free_motion_in_the_complement_loses_what_the_spectrum_holds(tmp_path):
    found = summary(run_tutorial("220HybridSubspace", tmp_path, {"OUTSIDE": "(1/2<<Laplacian>>)"}))
    assert found["spectrum_integral"] == pytest.approx(1 - found["survival"], rel=1e-3)


@pytest.mark.parametrize("coupling", ["<0,0>[[V]]", "<0,0><V>"])
def test_named_matrices_give_rabi_oscillations(tmp_path, coupling):
    text = HYDROGEN + (
        "\nMatrix: name,kind,shape\nE,diagonal,-0.5 -0.5 7\nV,,2x2\n0 0.1\n0.1 0\n\n"
        "Initial: kind=Orbital[1]\nTimePropagation: begin=0, end=6, cutEnergy=5, accuracy=1e-11\n"
    )
    overrides = {"Operator:hamiltonian": f"<0,0>[[E]]+{coupling}+<1,1>({ATOM})", "COUNT": "2"}
    assert summary(run(text, tmp_path, overrides))["survival"] == pytest.approx(np.cos(0.6) ** 2, abs=1e-8)


def test_the_resolvent_equals_the_dense_one():
    made, random = problem(HYDROGEN, {"COUNT": "3"}), np.random.default_rng(1)
    bras, ket, energies = random.normal(size=(2, made.size)), random.normal(size=made.size) + 0j, np.array([0.1, 0.7])
    matrix = dense(made.hamiltonian())
    expected = [bras @ np.linalg.solve(matrix - energy * np.eye(made.size), ket) for energy in energies]
    found = made.eigensolver(made.hamiltonian()).resolvent(sp.csr_array(bras), energies, ket)
    assert found == pytest.approx(np.array(expected), rel=1e-8)


def test_the_cut_keeps_the_orbital_whole_and_nothing_stiff():
    made = problem(HYDROGEN)
    cut, matrix = made.discretization.cut(made.hamiltonian(), 3.0), np.eye(made.size, dtype=complex)
    for row in matrix:
        cut(row)
    matrix, orbital = matrix.T, made.discretization.orbitals[0]
    assert np.abs(matrix @ matrix - matrix).max() < 1e-9
    assert np.abs(matrix @ orbital - orbital).max() < 1e-9
    assert 2 < np.linalg.eigvals(matrix @ dense(made.hamiltonian()) @ matrix).real.max() <= 3


def test_orbitals_of_several_rows_may_overlap():
    made = problem(HEAD + SUBSPACE + ",,1,0,,Eigenbasis[1/2<<Laplacian>>-2<<Coulomb>>]\n" + COMPLEMENT)
    inside = dense(made.operator("<0,0><<Overlap>>"))
    assert np.trace(inside) == pytest.approx(2)
    assert np.abs(inside @ inside - inside).max() < 1e-9


def test_a_split_level_is_reported():
    made = problem(HYDROGEN.replace("Phi,1", "Phi,3"), {"ATOM": "(1/2<<Laplacian>>-<<Coulomb>>)", "COUNT": "3"})
    made.hamiltonian()
    assert "same energy" in made.report.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Subspace,", "Bound,", "name them Subspace and Complement"),
        ("Subspace,", ",", "missing in the first row"),
        (":Complement]", ":Rest]", "Rest"),
        ("COUNT,FIRST", "1,0.5", "whole number"),
        ("COUNT,FIRST", "1,5000", "only 87 states"),
        ("COUNT,FIRST", ",0", "number of orbitals"),
        ("Eigenbasis[ATOM", "Eigenbasis[<0,0>ATOM", "cannot itself refer"),
        ("Eigenbasis[ATOM:Complement]", "", "write Eigenbasis"),
        ("<1,1>", "<2,2>", "subsets Subspace, Complement.*0 to 1"),
        ("<0,0>ATOM", "<1,1>[[E]]", "must be <0,0>"),
        ("<0,0>ATOM", "<0,0>[[F]]", "'F'"),
        (SUBSPACE, SUBSPACE * 2, "linearly dependent"),
        (",Eta,3", "Third,Eta,3", "exactly one subset"),
        ("Complement,Phi", ",Phi", "cannot share"),
        ("Orbital[0]", "Orbital[1]", "the axis has 1"),
    ],
)
def test_mistakes_are_named_before_a_run_directory_exists(tmp_path, old, new, cause):
    text = HYDROGEN + "\nMatrix: name=E, kind=diagonal, shape=1\nInitial: kind=Orbital[0]\nTimePropagation: end=1"
    with pytest.raises(InputError, match=cause) as caught:
        run(text.replace(old, new), tmp_path)
    assert caught.value.where.line
    assert not (tmp_path / "case").exists()
