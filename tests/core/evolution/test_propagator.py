"""Steps, print times and step control, on the driven oscillator, whose centre moves classically."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import problem, run, summary, table

from trecx.core import Equation, OutputHook, Propagator, RunError, Schedule
from trecx.plugins.laser.field import LaserField

DRIVEN = """
#define PEAK 0
Axis: name,lower end,upper end,nElem,order
 X,-8,8,4,13
Operator: hamiltonian=0.5<d_1_d>+0.5<Q*Q>, interaction=LaserFz[t]<Q>, expectationValue=<Q>
Laser: shape,I(W/cm2),FWHM,ePhoton,peak
 cos8,0.1 au,2,1.3,PEAK
"""


def classical(text, times, overrides=None):
    laser = problem(text, overrides).shared(LaserField)
    begin = laser.pulses[0].begin

    def motion(t, y):
        return [y[1], -y[0] - laser(np.array([t]))[1][2, 0]]

    path = solve_ivp(
        motion, (begin, times[-1]), [0, 0], "DOP853", dense_output=True, rtol=1e-11, atol=1e-13, max_step=0.3
    )
    return path.sol(np.maximum(times, begin))[0]


@pytest.mark.parametrize("method", ["RK4", "IMEX"])
def test_print_times_inside_steps_are_accurate(tmp_path, method):
    expec = table(run(DRIVEN, tmp_path, {"TimePropagation:method": method, "TimePropagation:print": "0.37"}) / "expec")
    assert np.diff(expec[:-1, 0]) == pytest.approx(0.37)
    assert expec[:, 4] == pytest.approx(classical(DRIVEN, expec[:, 0]), abs=1e-5)


def test_output_does_not_change_the_steps(tmp_path):
    rarely, often = (summary(run(DRIVEN, tmp_path, {"TimePropagation:print": every})) for every in ("100", "0.02"))
    assert (often["steps"], often["survival"]) == (rarely["steps"], rarely["survival"])


def test_a_short_late_pulse_is_not_jumped_over(tmp_path):
    overrides = {"PEAK": "5000", "TimePropagation:begin": "0", "TimePropagation:method": "IMEX"}
    directory = run(DRIVEN, tmp_path, overrides)
    expec = table(directory / "expec")
    assert expec[-1, 4] == pytest.approx(classical(DRIVEN, expec[:, 0], overrides)[-1], abs=1e-5)
    assert summary(directory)["steps"] < 2000


@pytest.mark.parametrize(("method", "step"), [("RK4", 0.008), ("IMEX", 0.025)])
def test_order_4(tmp_path, method, step):
    def centre(size):
        overrides = {"TimePropagation:method": method, "TimePropagation:fixStep": repr(size), "Axis:order": "9"}
        return table(run(DRIVEN, tmp_path, overrides) / "expec")[-1, 4]

    coarse, middle, fine = (centre(step * factor) for factor in (2, 1, 0.5))
    assert np.log2((coarse - middle) / (middle - fine)) == pytest.approx(4, abs=0.35)


def test_an_unstable_fixed_step_stops_the_run(tmp_path):
    with pytest.raises(RunError, match="step|Step"):
        run(DRIVEN, tmp_path, {"TimePropagation:fixStep": "0.1"})


class Position(OutputHook):
    name, spacing = "position", 0.13

    def __init__(self, matrix, is_declared):
        self._matrix, self.linear_map = matrix, matrix if is_declared else None

    def measure(self, time, state):
        return (self._matrix @ state).reshape(2, -1)


@pytest.mark.parametrize("fixed_step", [None, 0.01])
def test_a_linear_hook_is_measured_at_the_same_times_to_the_same_values(fixed_step):
    made = problem(DRIVEN)
    stepper = made.registry.get("stepper", "IMEX")(Equation(made, made.hamiltonian() + made.interaction(), 0.5, -3.0))
    state, rows = made.eigensolver(made.hamiltonian()).lowest(1)[0].vector(0, made.size), []
    for is_declared in (False, True):
        hook = Position(made.operator("<Q>").matrix()[20:26], is_declared)
        propagator = Propagator(stepper, Schedule(-3.0, 3.0, 0.7, fixed_step=fixed_step), [hook])
        position, measured = propagator.start(state)
        while not propagator.is_finished(position):
            position, more = propagator.advance(position)
            measured["position"] += more["position"]
        rows.append([np.array(column) for column in zip(*measured["position"], strict=True)])
    assert np.array_equal(rows[0][0], rows[1][0])
    assert rows[1][1] == pytest.approx(rows[0][1], abs=1e-14)


def test_a_stepper_uses_the_derivative_of_an_equation_s_subclass():
    class Decay(Equation):
        def derivative(self, time, y, out):
            out[:] = -y

    made = problem(DRIVEN)
    stepper = made.registry.get("stepper", "RK4")(Decay(made, made.hamiltonian()))
    final = Propagator(stepper, Schedule(0.0, 1.0, 1.0, fixed_step=0.01)).run(np.ones(made.size, complex))
    assert final == pytest.approx(np.exp(-1), abs=1e-9)
