import numpy as np
import pytest
from support import problem
from two_electrons import COUPLING, MODEL, lines

from trecx.core import Equation
from trecx.plugins.rk4.api import RungeKutta4
from trecx.plugins.two_particle import cut
from trecx.plugins.two_particle.exchange import using_exchange

BASIS = lines() + MODEL + "Laser: shape,I(W/cm2),FWHM,ePhoton\n cos4,1e16,2 OptCyc,1.5\n"
KINETIC = "0.5<d_1_d>:X1+0.5<d_1_d>:X2"


def stepper_and_state(coupling, projection, parity):
    made = problem(BASIS + coupling)
    projector = projection and cut.separable(made, projection, 15)
    array = np.random.default_rng(0).standard_normal(made.sector.shape[:2]) + 0j
    state = (array + parity * array.T).ravel()
    if projection == KINETIC:
        projector(state)
    return RungeKutta4(Equation(made, made.hamiltonian() + made.interaction(), -2.9, 0, projector)), state


@pytest.mark.parametrize("parity", [1, -1])
@pytest.mark.parametrize("projection", [None, KINETIC])
def test_half_the_operator_takes_the_same_steps(parity, projection):
    plain, state = stepper_and_state(COUPLING, projection, parity)
    ours, expected, times = state.copy(), state.copy(), 0.005 * np.arange(40)
    using_exchange(plain, state, 0).advance(times, 0.005, ours)
    plain.advance(times, 0.005, expected)
    assert np.abs(expected - state).max() > 1
    assert ours == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    "coupling, projection, parity",
    [
        (COUPLING, None, 0.999999),
        ("Operator: interaction=iLaserAz[t](<1_d><1>+1.000001<1><1_d>)\n", None, 1),
        (COUPLING, "0.5<d_1_d>:X1+2<d_1_d>:X2", 1),
    ],
    ids=["state", "field", "projector"],
)
def test_a_broken_symmetry_is_not_used(coupling, projection, parity):
    assert using_exchange(*stepper_and_state(coupling, projection, parity), 0) is None
