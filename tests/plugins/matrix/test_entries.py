import numpy as np
import pytest
from support import levels

from trecx.core import InputError

OSCILLATOR = """
Axis: name, nCoefficients, lower end, upper end, functions, order
Vec, 2
X, 60, -7, 7, polynomial, 20

Operator: hamiltonian=<1>(0.5<d_1_d>+0.5<Q*Q>)+<M><1>

Matrix: name, kind, shape, units
"""


@pytest.mark.parametrize(
    ("rows", "shifts"),
    [
        ("M, diagonal, -0.2 1/10 7", [-0.2, 0.1]),
        ("M, diagonal, 0 2.7211386246, eV|energy", [0, 0.1]),
        ("Other,,1x3\n1 2 3\nM, matrixElements, 2 x 2\n0  -0.25*i\ni/4 0", [-0.25, 0.25]),
    ],
)
def test_a_matrix_splits_the_ground_state_by_its_eigenvalues(rows, shifts):
    assert levels(OSCILLATOR + rows, 2) == pytest.approx(0.5 + np.array(shifts), abs=1e-8)


@pytest.mark.parametrize(
    ("rows", "cause", "line"),
    [
        ("M,,2x2\n0 1", "needs 2 lines", 9),
        ("M,,2x2\n0 1\n1", "needs 2 entries", 11),
        ("M,,2x2\n0, 1\n1, 0", "not by commas", 10),
        ("M,,1x2\n0 1\n1 0", "one line too many", 11),
        ("M,,two", "R x C", 9),
        ("M,operator,2x2", "kind of Matrix", 9),
        ("M,diagonal,1 2\nM,diagonal,1 2", "is taken", 10),
        ("M,diagonal,1 inf", "finite", 9),
        ("M,diagonal,1 2,nm|energy", "unit of length", 9),
    ],
)
def test_mistakes_name_their_line(rows, cause, line):
    with pytest.raises(InputError, match=cause) as caught:
        levels(OSCILLATOR + rows, 1)
    assert caught.value.where.line == line
