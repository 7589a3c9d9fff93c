"""The eigenvalues of a scaled axis as roots, against LAPACK."""

import numpy as np
import pytest
from support import problem

from trecx.plugins.block_solver.arrowhead import by_arrowhead

AXIS = """
Axis: name,nElem,order,lower end,upper end,functions
 Rn,3,12,0,1.5
 Rn,9,10,1.5,40
 Rn,1,20,40,Infty,polExp[0.5]

Absorption: axis=Rn, theta={theta}, upper=40
Operator: hamiltonian=0.5<d_1_d>+<{potential}>
"""


def matrix(potential, theta=0.3):
    return problem(AXIS.format(potential=potential, theta=theta)).hamiltonian().matrix().toarray()


@pytest.mark.parametrize("theta", [0.01, 0.3, 0.7])
@pytest.mark.parametrize("potential", ["0*Q", "-18/Q", "820/(Q*Q)-1/Q", "7.5*Q*Q*exp(-Q)"])
def test_all_pairs_agree_with_lapack(potential, theta):
    dense = matrix(potential, theta)
    (values, right), expected = by_arrowhead(dense), np.linalg.eigvals(dense)
    distances, scale = np.abs(values[:, None] - expected), np.abs(expected).max()
    assert max(distances.min(0).max(), distances.min(1).max()) < 1e-13 * scale
    assert np.abs((right * values) @ np.linalg.inv(right) - dense).max() < 1e-9 * scale


def test_other_matrices_are_left_to_lapack():
    coupled = matrix("-1/Q")
    coupled[3, -1] = coupled[-1, 3] = 1.0
    assert by_arrowhead(coupled) is None
    assert by_arrowhead(matrix("-i*exp(-Q)")) is None
