"""The contract of a stepper, on a driven oscillator that SciPy solves for comparison."""

from __future__ import annotations

import math

import numpy as np
from scipy.integrate import solve_ivp

from trecx.core import ComplexArray, Equation, ODEstep, RealArray
from trecx.testing.common import installed, problem_of, random_state, require, require_close

_OSCILLATOR = """
Axis: name,lower end,upper end,nElem,order
 X,-4,4,2,5

Operator: hamiltonian=0.5<d_1_d>+0.2<Q*Q>
"""
_BEGIN, _END = 0.25, 1.25
_RESOLVED = 1e-11


def check_stepper(name: str) -> None:
    """The stepper converges at its `order`, has no memory, and is stable up to its largest step.

    The check needs the plugins cartesian and fedvr.
    """
    problem = problem_of(_OSCILLATOR)
    drive = problem.operator("f[t]<Q>", parameters={"f[t]": _force})
    equation = Equation(problem, problem.hamiltonian() + drive, 0.3, _BEGIN)
    stepper: ODEstep = installed().get("stepper", name)(equation)
    start = random_state(problem)
    given = start.copy()
    back = stepper.leave(_END, stepper.enter(_END, given))
    require(np.array_equal(given, start), "enter and leave must not change their argument")
    require_close(back, start, 1e-10, "leave must be the inverse of enter")

    first = _propagated(stepper, start, 8)
    _check_order(stepper, start)
    require_close(_propagated(stepper, start, 8), first, 1e-12, "a step depends on earlier calls")
    _check_stability(installed().get("stepper", name)(Equation(problem, problem.hamiltonian())), start)


def _force(times: RealArray) -> RealArray:
    return np.sin(3 * times)


def _propagated(stepper: ODEstep, start: ComplexArray, count: int, span: float = _END - _BEGIN) -> ComplexArray:
    y = stepper.equation.vector()
    y[:] = stepper.enter(_BEGIN, start)
    for number in range(count):
        stepper.step(_BEGIN + number * span / count, span / count, y)
    return stepper.leave(_BEGIN + span, y)


def _check_order(stepper: ODEstep, start: ComplexArray) -> None:
    static, coupling = (stepper.equation.operator.frozen(weights).matrix().toarray() for weights in np.eye(2))

    def slope(time: RealArray, y: ComplexArray) -> ComplexArray:
        return -1j * (static + _force(time) * coupling) @ y

    exact = solve_ivp(slope, (_BEGIN, _END), start, "DOP853", rtol=1e-13, atol=1e-15).y[:, -1]
    errors = [np.linalg.norm(_propagated(stepper, start, 2**power) - exact) for power in range(2, 9)]
    measurable = [error for error in errors if not error < _RESOLVED]
    if len(measurable) > 1:  # otherwise it is exact within rounding
        order = math.log2(measurable[-2] / measurable[-1])
        require(abs(order - stepper.order) < 0.4, f"the order is {order:.2f}, not {stepper.order}")


def _check_stability(stepper: ODEstep, start: ComplexArray) -> None:
    size, count = min(stepper.largest_step(np.array([_BEGIN])), 100.0), 100
    with np.errstate(all="ignore"):
        norm = np.linalg.norm(_propagated(stepper, start, count, count * size))
    require(norm < 1.01, f"steps of {size:.3g} let the norm grow to {norm:.3g}; lower the stability_radius")
