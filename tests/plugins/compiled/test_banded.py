"""The banded solves against SciPy's, for any pattern of entries and any sharing of factors."""

import numpy as np
import pytest
import scipy.sparse as sp

from trecx.core import Engine
from trecx.plugins.block_solver.shifted import shifted_solutions
from trecx.plugins.compiled.banded import BandedSolves

each_pattern = pytest.mark.parametrize("pattern", ["diagonal", "elements", "ring", "band", "scattered", "dense"])


def symmetric(pattern, size, random):
    distance = np.abs(np.subtract.outer(range(size), range(size)))
    is_filled = distance <= {"band": 3, "dense": size}.get(pattern, 0)
    if pattern in ("elements", "ring"):
        for first, order in zip([0, 1, 6, 12, 19, 27, 36], [2, 6, 7, 8, 9, 10, 7], strict=True):
            is_filled[first : first + order, first : first + order] = True
        is_filled[0, -1] |= pattern == "ring"
    if pattern == "scattered":
        is_filled |= random.random((size, size)) < 0.03
    half = random.standard_normal((size, size)) * is_filled * (1 - 0.01j)
    return half + half.T


@each_pattern
@pytest.mark.parametrize("kinds", [[0], range(7), np.repeat(range(5), 6), [1, 0, 1, 2]])
@pytest.mark.parametrize("size", [1, 43])
def test_an_implicit_step(pattern, kinds, size):
    random, kinds = np.random.default_rng(1), np.array(kinds)
    units = np.eye(kinds.max() + 1)
    matrix = sp.csr_array(sum(np.kron(symmetric(pattern, size, random), np.diag(unit)) for unit in units))
    found = random.standard_normal(2 * size * len(kinds)).view(complex)
    Engine().channel_solves(matrix, kinds)(0.3j)(found, expected := np.empty_like(found))
    BandedSolves(matrix, kinds)(0.3j)(found, found)
    assert found == pytest.approx(expected, abs=1e-12)


@each_pattern
def test_many_energies_and_sources(pattern):
    random, energies, rows = np.random.default_rng(2), np.linspace(-1, 2, 11) + 0.5j, np.array([20, 21, 40])
    matrix, sources = symmetric(pattern, 43, random), random.standard_normal((43, 6)).view(complex)
    expected = np.linalg.solve(matrix - energies[:, None, None] * np.eye(43), sources)
    assert shifted_solutions(sp.csr_array(matrix), energies, sources, rows) == pytest.approx(expected[:, rows])
    assert shifted_solutions(sp.csr_array(matrix), energies, sources[:, 0]) == pytest.approx(expected[..., 0])
