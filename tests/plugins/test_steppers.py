"""What every registered stepper must do, judged by an exact solution and by SciPy's integrator."""

from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import problem, registry

from trecx.core import Equation, InputError, Propagator, Schedule, TimeFactor

OSCILLATOR = """
Axis: name,nElem,order,lowerEnd,upperEnd
 X,{basis}

Operator: hamiltonian=0.5<d_1_d>+0.5<Q*Q>{extra}, interaction=LaserFz[t]<Q>

Laser: shape,I(W/cm2),FWHM,ePhoton,peak,phiCEO
 {pulse}
"""
SMOOTH = "gauss,1 au,2,1.3,0"
# frozenCore is IMEX for an atom with filled levels, and is tested on one.
every_stepper = pytest.mark.parametrize("name", [name for name in registry().names("stepper") if name != "frozenCore"])


@cache
def small_equation(kind):
    """Few points, so that the steps can be short against every time scale."""
    extra = "+2<GrossPitaevskii>" if kind == "non-linear" else ""
    made = problem(OSCILLATOR.format(basis="1,10,-4,4", extra=extra, pulse=SMOOTH))
    sources = [(TimeFactor("f", lambda t: np.cos(2 * t)), np.linspace(0, 0.5, made.size) + 0j)] * (kind == "source")
    return Equation(made, made.hamiltonian() + made.interaction(), 0.5, 0.0, None, sources)


def packet(size):
    state = np.exp(-(np.linspace(-2, 3, size) ** 2) + 0.4j * np.arange(size))
    return state / np.linalg.norm(state)


@cache
def reference(kind):
    equation = small_equation(kind)
    linear = small_equation("linear").hamiltonian
    static, coupling = (linear.frozen(unit).matrix().toarray() for unit in np.eye(2))
    basis = equation.problem.sector.bases("X")[0][0]
    per_weight = np.abs(basis.values(basis.nodes).diagonal()) ** 2

    def derivative(t, psi):
        result = (static + linear.weights(t)[1] * coupling) @ psi
        result += 2 * per_weight * np.abs(psi) ** 2 * psi * (kind == "non-linear")
        return -1j * (result + sum(np.cos(2 * t) * vector for _, vector in equation.sources))

    return solve_ivp(derivative, (0, 1), packet(equation.size), "DOP853", rtol=3e-14, atol=1e-15).y[:, -1]


def made_stepper(name, equation):
    return registry().get("stepper", name)(equation)


@every_stepper
@pytest.mark.parametrize("kind", ["linear", "source", "non-linear"])
def test_order(name, kind):
    equation = small_equation(kind)
    if (name, kind) == ("Arnoldi", "non-linear"):
        with pytest.raises(InputError, match="depend on the state"):
            made_stepper(name, equation)
        return
    stepper = made_stepper(name, equation)
    finals = [Propagator(stepper, Schedule(0, 1, 1, fixed_step=1 / n)).run(packet(equation.size)) for n in (24, 48)]
    coarse, fine = (np.linalg.norm(final - reference(kind)) for final in finals)
    assert np.log2(coarse / fine) == pytest.approx(stepper.order, abs=0.3)


@every_stepper
def test_step_control_meets_the_accuracy_and_finds_a_short_late_pulse(name):
    """The ground state stays a coherent state, and so moves like the classical particle."""
    made = problem(OSCILLATOR.format(basis="1,30,-6.5,6.5", extra="", pulse="cos4,20 au,0.3,4,10,1.2"))
    equation = Equation(made, made.hamiltonian() + made.interaction(), 0.5)
    ground = made.eigensolver(made.hamiltonian()).lowest(1)[0].vector(0, made.size)
    times = np.linspace(9.5, 10.5, 20001)
    exact = -np.trapezoid(made.parameters["LaserFz[t]"](times).real * np.sin(11 - times), times)
    errors, steps = [], []
    for accuracy in (1e-5, 1e-8):
        propagator = Propagator(made_stepper(name, equation), Schedule(0, 11, 11, accuracy))
        position = propagator.start(ground)[0]
        while not propagator.is_finished(position):
            position = propagator.advance(position)[0]
        final = propagator.state(position)
        errors.append(abs(np.vdot(final, made.operator("<Q>")(final)) - exact))
        steps.append(position.steps)
        assert errors[-1] < 1e-7 + accuracy * position.steps
    assert abs(exact) > 0.05
    assert errors[1] < 1e-5
    assert steps[0] <= steps[1] < 2 * steps[0] * 1000 ** (1 / (propagator.stepper.order + 1))


@every_stepper
def test_a_step_does_not_depend_on_earlier_ones(name):
    equation = small_equation("linear")
    used, results = made_stepper(name, equation), []
    used.step(0.7, 0.013, packet(equation.size))
    for stepper in (used, made_stepper(name, equation)):
        results.append(packet(equation.size))
        stepper.step(0.1, 0.05, results[-1])
    assert np.array_equal(*results)


@every_stepper
def test_the_largest_step_is_stable_with_an_absorber(name):
    text = "Axis: name,nElem,order,lowerEnd,upperEnd\n X,4,10,-4,4\n\nAbsorption: axis=X,theta=0.3,upper=2\n\n"
    made = problem(text + "Operator: hamiltonian=0.5<d_1_d>")
    stepper, state = made_stepper(name, Equation(made, made.hamiltonian())), packet(made.size) + 0.01
    size = min(0.1, stepper.largest_step(np.zeros(1)))
    for number in range(round(3 / size)):
        stepper.step(number * size, size, state)
    assert np.linalg.norm(state) < 1.1


def test_crank_nicolson_conserves_the_norm_at_a_long_step():
    equation = small_equation("non-linear")
    final = Propagator(made_stepper("CrankNicolson", equation), Schedule(0, 3, 3, fixed_step=0.5)).run(packet(8))
    assert np.linalg.norm(final) == pytest.approx(1, abs=1e-12)


def test_arnoldi_is_exact_for_a_stiff_constant_operator():
    made = problem("Axis: name,nElem,order,lowerEnd,upperEnd\n X,4,16,-4,4\n\nOperator: hamiltonian=<d_1_d>+<Q>")
    energies, vectors = np.linalg.eigh(made.hamiltonian().matrix().toarray())
    state = packet(made.size)
    exact = vectors @ (np.exp(-0.5j * energies) * (vectors.conj().T @ state))
    made_stepper("Arnoldi", Equation(made, made.hamiltonian())).step(0.0, 0.5, state)
    assert state == pytest.approx(exact, abs=1e-10)
