"""Oscillator and hydrogen levels, and how fast they converge."""

import numpy as np
import pytest
from support import levels

OSCILLATOR = """
Axis: name,lower end,upper end,nElem,order,exactIntegral
 X,-8,8,{elements},{order},{exact}
Operator: hamiltonian=0.5<d_1_d>+0.5<Q*Q>
"""
HYDROGEN = """
Axis: name,lower end,upper end,nElem,order,functions
 Phi,,,,1
 Eta,-1,1,,3,assocLegendre{{Phi}}
 Rn,0,24,{elements},{order},{functions}
 Rn,24,Infty,,25,polExp[0.3]
Operator: hamiltonian=1/2<<Laplacian>>-<<Coulomb>>
"""
P_WAVE = "0.5<1><1><d_1_d>+<1><1><1/Q^2-1/Q>"
RYDBERG = -0.5 / np.array([1, 2, 2, 3, 3, 3]) ** 2


def test_oscillator_levels():
    found = levels(OSCILLATOR.format(elements=4, order=20, exact="false"), 8)
    assert found == pytest.approx(np.arange(8) + 0.5, abs=1e-10)


@pytest.mark.parametrize("exact", ["false", "true"])
@pytest.mark.parametrize("order", [2, 3, 4])
def test_oscillator_error_falls_with_twice_the_degree(order, exact):
    coarse, fine = (levels(OSCILLATOR.format(elements=n, order=order, exact=exact), 1)[0].real - 0.5 for n in (40, 80))
    assert np.log2(coarse / fine) == pytest.approx(2 * (order - 1), abs=0.25)


@pytest.mark.parametrize("functions", ["polynomial", "RpowL*polynomial"])
def test_hydrogen_levels(functions):
    assert levels(HYDROGEN.format(elements=3, order=18, functions=functions), 6) == pytest.approx(RYDBERG, abs=1e-10)


@pytest.mark.parametrize("order", [3, 4])
def test_hydrogen_2p_error_falls_with_twice_the_degree(order):
    texts = (HYDROGEN.format(elements=n, order=order, functions="polynomial") for n in (40, 80))
    coarse, fine = (levels(text, 1, {"Operator:hamiltonian": P_WAVE})[0].real + 0.125 for text in texts)
    assert np.log2(coarse / fine) == pytest.approx(2 * (order - 1), abs=0.4)


def test_hydrogen_error_falls_exponentially_with_the_order():
    errors = [
        abs(levels(HYDROGEN.format(elements=2, order=n, functions="polynomial"), 1)[0] + 0.5) for n in (8, 11, 14)
    ]
    assert errors[1] < errors[0] / 100
    assert errors[2] < errors[1] / 100


@pytest.mark.parametrize("theta", [0.1, 0.6])
def test_complex_scaling_leaves_bound_states_alone(theta):
    text = HYDROGEN.format(elements=4, order=16, functions="polynomial") + f"Absorption: axis,theta,upper\nRn,{theta},6"
    assert levels(text, 6) == pytest.approx(RYDBERG, abs=1e-8)
