"""In velocity gauge a bound state turns with A²/2, which must not cost accuracy."""

import numpy as np
from scipy.sparse.linalg import expm_multiply
from support import problem

from trecx.core import Equation, OperatorTree, TimeFactor
from trecx.plugins.imex.stepper import ImplicitExplicit

ATOM = """
Axis: name,nElem,order,lower end,upper end
 X,6,12,-18,18

Operator: hamiltonian=0.5<d_1_d>+<-1/sqrt(Q*Q+2)>, interaction=i<1_d>
"""


def test_a_dressed_state_takes_a_long_step_accurately():
    made = problem(ATOM)
    steady = TimeFactor("steady", np.ones_like)
    driven = [(steady, weight, floor) for _, weight, floor in made.interaction().terms()]
    whole = made.hamiltonian() + OperatorTree.from_terms(made.size, driven)
    dressed = made.eigensolver(whole.frozen(whole.weights(0.0))).lowest(1)[0].vector(0, made.size)
    equation, y = Equation(made, whole, -0.5), dressed.copy()
    ImplicitExplicit(equation).step(0.0, 0.3, y)
    # The turn by 0.15 alone would leave an error of 3e-7.
    assert np.abs(y - expm_multiply(-0.3j * equation.operator.matrix(), dressed)).max() < 1e-9
