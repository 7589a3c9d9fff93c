"""The sparse eigensolver against full diagonalisation and exact levels."""

import numpy as np
import pytest
import scipy.sparse as sp
from support import levels, problem

from trecx.plugins.block_solver.shift_invert import HermitianPart, around, leftmost
from trecx.plugins.block_solver.solver import BlockSolver

ATOM = """
Axis: name,nElem,order,lowerEnd,upperEnd,functions
 Phi,1,3,,,expIm
 Eta,1,3
 Rn,2,10,0,12,polynomial
 Rn,1,10,12,Infty,polExp[0.5]

Absorption: axis,theta,upper
 Rn,ANGLE,12

Operator: hamiltonian=0.5<<Laplacian>>-<<Coulomb>>+EXTRA
"""
CASES = {
    "Hermitian": ("0", "0.1<<AngularMomentumY>>+0.01<<Parabolic>>"),
    "degenerate": ("0.3", "0<<Z>>"),
    "static field": ("0.4", "0.05<<Z>>+0.02<<X>>"),
    "not symmetric": ("0.3", "0.2*i<<D/DZ>>+0.1*i<<D/DX>>"),
    "steep scaling": ("0.9", "0.01<<X>>"),
}


def check(matrix, solution, key):
    values, right, left = solution
    exact = np.sort(key(np.linalg.eigvals(matrix.toarray())))
    assert np.sort(key(values)) == pytest.approx(exact[: len(values)], abs=1e-8)
    assert np.abs(matrix @ right - right * values).max() < 1e-7
    assert np.abs(left @ matrix - values[:, None] * left).max() < 1e-6 * np.abs(left).max()
    assert left @ right == pytest.approx(np.eye(len(values)), abs=1e-8)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("count", [1, 7])
def test_none_is_missed(case, count):
    matrix = problem(ATOM.replace("ANGLE", CASES[case][0]).replace("EXTRA", CASES[case][1])).hamiltonian().matrix()
    check(matrix, leftmost(matrix, count, HermitianPart(matrix)), np.real)
    check(matrix, around(matrix, count, -0.125 - 0.01j), lambda z: abs(z + 0.125 + 0.01j))


@pytest.mark.parametrize("field", ["0.001<<X>>", "0.05<<Z>>+0.02<<X>>"])
def test_low_states_of_the_hermitian_part_alone_do_not_mislead(field):
    text = ATOM.replace("ANGLE", "0.7").replace("EXTRA", field)
    matrix = problem(text, {"Axis:order[3]": "18", "Axis:functions[4]": "polExp[0.2]"}).hamiltonian().matrix()
    hermitian = HermitianPart(matrix)
    assert hermitian.bottom[0] < -0.8
    check(matrix, leftmost(matrix, 5, hermitian), np.real)


def test_a_low_eigenvalue_far_from_the_real_axis_is_found():
    values = np.append(np.linspace(0, 50, 599), 0.1 - 300j)
    matrix = sp.diags_array([values, np.full(599, 1e-3)], offsets=[0, 1], format="csr")
    lowest = BlockSolver(matrix, np.arange(600)).lowest(3)
    assert [pair.values[0] for pair in lowest] == pytest.approx([values[0], values[1], values[-1]], abs=1e-9)


def test_the_target_may_be_an_eigenvalue():
    matrix = sp.diags_array([np.arange(300.0) + 0j, np.full(299, 0.1)], offsets=[0, 1], format="csr")
    assert np.sort(around(matrix, 3, 7.0)[0]) == pytest.approx([6, 7, 8], abs=1e-9)


@pytest.mark.parametrize("avoids_factors", [False, True])
def test_degenerate_levels_of_the_three_dimensional_oscillator(avoids_factors):
    def oscillator(axes):
        rows = "".join(f" {name},1,11,-4,4\n" for name in axes)
        return f"Axis: name,nElem,order,lowerEnd,upperEnd\n{rows}\nOperator: hamiltonian=<<Laplacian>>+<<Parabolic>>"

    matrix, line = problem(oscillator("XYZ")).hamiltonian().matrix(), levels(oscillator("X"), 5).real
    hermitian = HermitianPart(matrix)
    hermitian.avoids_factors = avoids_factors
    sums = np.sort(np.add.outer(np.add.outer(line, line), line).ravel())
    assert leftmost(matrix, 12, hermitian)[0] == pytest.approx(sums[:12], abs=1e-10)
