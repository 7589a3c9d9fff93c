"""The compiled engine against the reference engine: on random operator trees, and on whole runs."""

import numpy as np
import pytest
import scipy.sparse as sp
from support import command, problem, run, summary
from team_cases import CASES, stored

from trecx.core import STATIC, Engine, InputError, OperatorFloor, OperatorTree, ProductFloor, SparseFloor, TimeFactor

OSCILLATOR = (
    "Axis: name,nCoefficients,lower end,upper end,order\n X,30,-6,6,15\n\nOperator: hamiltonian=<d_1_d>+<Q*Q>\n"
)
FACTORS = [STATIC, STATIC, TimeFactor("cos", np.cos), TimeFactor("sin", np.sin)]


class Reversal(OperatorFloor):
    def apply(self, weight, x, out):
        out += weight * x[::-1]


def random_matrix(random, size):
    """Diagonal, banded, of blocks or scattered; real, imaginary or complex."""
    rows, columns = np.indices((size, size))
    width = random.integers(1, 9)
    patterns = [rows == columns, abs(rows - columns) <= width, rows // width == columns // width]
    pattern = [*patterns, random.random((size, size)) < 0.3][random.integers(4)]
    real, imag = random.standard_normal((2, size, size))
    return sp.csr_array(pattern * [real + 0j, 1j * imag, real + 1j * imag, real + real.T + 0j][random.integers(4)])


def random_floor(random, sector):
    kind = random.random()
    if kind < 0.1:
        return Reversal()
    if kind < 0.25:
        return SparseFloor(sp.random_array((sector.size, sector.size), density=2 / sector.size, rng=random))
    *factors, channel = (random_matrix(random, size) if random.random() < 0.6 else None for size in sector.shape)
    diagonal = random.standard_normal(sector.shape[:-1]) + 0.5j if random.random() < 0.3 else None
    return ProductFloor(sector, channel, factors, diagonal)


@pytest.mark.parametrize("seed", range(80))
def test_both_engines_apply_a_random_tree_alike(seed):
    random = np.random.default_rng(seed)
    names = "XYZ"[: random.choice([1, 1, 2, 2, 3])]
    rows = [f" {name},{random.integers(1, 4 // len(names) + 1)},{random.integers(4, 9)},0,1\n" for name in names]
    sector = problem(
        f"Axis: name,nElem,order,lower end,upper end\n Vec,1,{random.integers(1, 20)}\n{''.join(rows)}"
    ).sector
    terms = [(STATIC, 1.0, ProductFloor(sector))] + [
        (FACTORS[random.integers(4)], random.choice([1, -1j, 0.3 + 2j]), random_floor(random, sector))
        for _ in range(random.integers(1, 9))
    ]
    tree = OperatorTree.from_terms(sector.size, terms)
    assert type(tree.engine) is not Engine
    x, y, *vectors = random.standard_normal((5, 2 * sector.size)).view(complex)
    shares, weights = (
        random.standard_normal(random.integers(4)),
        random.choice([0, 1, -1j, 0.3 - 2j], len(tree.factors)),
    )
    for start in (y, y[:0]):
        compiled, reference = np.full((2, sector.size), np.nan, complex)
        tree.flat.update(weights, x, compiled, 0.7, start, np.array(vectors), shares)
        Engine().flat(tree).update(weights, x, reference, 0.7, start, np.array(vectors), shares)
        assert np.abs(compiled - reference).max() <= 1e-12 * np.abs(reference).max()


@pytest.mark.parametrize("name", ["helium", "hydrogen", "hydrogen, implicit"])
def test_both_engines_give_the_same_run(name, tmp_path):
    compiled, reference = (run(CASES[name], tmp_path, {"Engine:name": one}) for one in ("compiled", "reference"))
    assert "compiled" in summary(compiled)["plugins"] and "compiled" not in summary(reference)["plugins"]
    assert np.abs(stored(compiled) - stored(reference)).max() < 1e-8


def test_the_flag_chooses_the_engine_and_has_no_unused_warning(tmp_path):
    (tmp_path / "case.inp").write_text(OSCILLATOR + "Eigen: select=SmallReal[2]\n")
    assert command("run", "--engine", "reference", "case.inp", cwd=tmp_path).returncode == 0
    done = summary(tmp_path / "case" / "0000")
    assert done["lowest_eigenvalue"] == pytest.approx(1, abs=1e-6)
    assert not done["warnings"] and "compiled" not in done["plugins"]


def test_an_unknown_engine_is_refused_with_the_known_ones():
    with pytest.raises(InputError, match="line 5.*no engine 'gpu'; available: reference, compiled"):
        problem(OSCILLATOR + "Engine: name=gpu\n").hamiltonian()
