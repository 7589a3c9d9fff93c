"""The iteration against LAPACK on the whole matrix."""

from functools import cache

import numpy as np
import pytest
import scipy.linalg
from support import levels, problem
from two_electrons import MODEL, lines

from trecx.core import InputError

SMALL = lines(inner=11, outer=6) + MODEL


@cache
def all_values():
    return scipy.linalg.eigvals(problem(SMALL).hamiltonian().matrix().toarray())


def solver(text):
    made = problem(text)
    return made.eigensolver(made.hamiltonian())


def test_lowest_misses_none():
    assert levels(SMALL, 8) == pytest.approx(np.sort(all_values())[:8], abs=1e-8)


def test_singlets_and_triplets_make_up_the_spectrum():
    both = np.concatenate([levels(SMALL + f"Eigen: spin={spin}", 5) for spin in ("singlet", "triplet")])
    assert np.sort(both)[:6] == pytest.approx(np.sort(all_values())[:6], abs=1e-8)
    (triplets,) = solver(SMALL + "Eigen: spin=triplet").blocks()
    assert len(triplets) == 21 * 20 // 2
    assert np.sort(triplets.values)[:5] == pytest.approx(both[5:], abs=1e-8)


def test_nearest_in_the_continuum():
    target = -1.1 - 0.02j
    expected = all_values()[np.argsort(np.abs(all_values() - target))[:3]]
    assert [pair.values[0] for pair in solver(SMALL).nearest(3, target)] == pytest.approx(np.sort(expected), abs=1e-8)


@pytest.mark.parametrize("field", ["", "+0.2*i(<1_d><1>+<1><1_d>)"], ids=["symmetric", "not symmetric"])
def test_left_vectors(field):
    text = SMALL.rstrip() + field
    (pair,), matrix = solver(text).lowest(1), problem(text).hamiltonian().matrix()
    assert pair.left @ pair.right == pytest.approx(1)
    assert np.abs(pair.left @ matrix - pair.values * pair.left).max() < 1e-7


def test_resolvent():
    matrix, ket = problem(SMALL).hamiltonian().matrix().toarray(), np.cos(np.arange(441)) + 0j
    expected = np.linalg.solve(matrix - 0.3 * np.eye(441), ket)[:5]
    assert solver(SMALL).resolvent(np.eye(5, 441), np.array([0.3]), ket)[0] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    "text",
    [SMALL.rstrip() + "+<Q><1>\n", SMALL.replace("X2,11,", "X2,22,"), lines([""]) + "Operator: hamiltonian=<Q>\n"],
)
def test_spin_needs_identical_particles(text):
    with pytest.raises(InputError, match="Initial:spin: needs two particles"):
        solver(text + "Initial: spin=triplet")
