import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import problem
from two_electrons import COUPLING, MODEL, lines, spheres

from trecx.core import Equation, InputError, Schedule
from trecx.plugins.two_particle import cut, stepper

SMALL = lines(inner=11, outer=6) + MODEL
PULSE = COUPLING + "Laser: shape,I(W/cm2),FWHM,ePhoton\n cos4,1e16,2 OptCyc,1.5\n"


def kept(text, energy):
    values, right = np.linalg.eig(problem(text).hamiltonian().matrix().toarray())
    return (right * (np.maximum(values.real, -values.imag) <= energy)) @ np.linalg.inv(right)


@pytest.mark.parametrize("geometry", ["lines", "spheres"])
def test_separable_projection_is_the_product_of_two_projectors(geometry):
    if geometry == "lines":
        axes, parts = lines, {"X1": "0.5<d_1_d>", "X2": "(0.5<d_1_d>+<exp(-Q*Q)>)"}
    else:
        axes, parts = spheres, {"Phi1.Eta1.Rn1": "0.5<<Laplacian>>", "Phi2.Eta2.Rn2": "(<<Laplacian>>-<<Coulomb>>)"}
    first, second = (kept(f"{axes([''])}Operator: hamiltonian={text}", 12) for text in parts.values())
    made = problem(f"{axes()}Operator: hamiltonian=<<Laplacian>>")
    points, channels = made.sector.shape[0], len(first) // made.sector.shape[0]
    x = np.random.default_rng(1).standard_normal(made.size) + 0j
    product = x.reshape(points, points, channels, channels).transpose(0, 2, 1, 3).reshape(len(first), -1)
    expected = (first @ product @ second.T).reshape(points, channels, points, channels).transpose(0, 2, 1, 3).ravel()
    assert np.linalg.norm(expected - x) > 1
    cut.separable(made, "+".join(f"{text}:{names}" for names, text in parts.items()), 12)(x)
    assert x == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    "text, cause", [("<d_1_d>:X1+<d_1_d>:X3", "not the axes of one particle"), ("<d_1_d>:X1+<d_1_d>", "op1:Axes1")]
)
def test_refused_projections(text, cause):
    with pytest.raises(InputError, match=cause):
        cut.separable(problem(SMALL), text, 10)


def equation_and_state(text):
    made = problem(text)
    (ground,) = made.eigensolver(made.hamiltonian()).lowest(1)
    return Equation(made, made.hamiltonian() + made.interaction(), ground.values[0].real), ground.vector(0, made.size)


def stepped(method, state, count):
    y = state.copy()
    for number in range(count):
        method.step(2 * number / count, 2 / count, y)
    return y


def test_exponential_stepper_has_order_four():
    equation, state = equation_and_state(SMALL + PULSE)
    exact = solve_ivp(lambda t, y: -1j * equation.operator(y, t), (0, 2), state, "DOP853", rtol=1e-11, atol=1e-12)
    method = stepper.offer(equation, Schedule(0, 2, 1))[2]()
    coarse, fine = (np.linalg.norm(stepped(method, state, count) - exact.y[:, -1]) for count in (32, 64))
    assert np.log2(coarse / fine) == pytest.approx(4, abs=0.3)


def test_automatic_cut_allows_larger_steps_and_agrees_with_no_cut():
    equation, state = equation_and_state(lines(inner=66, outer=6) + MODEL + PULSE)
    with_cut, without = (module.offer(equation, Schedule(0, 2, 1))[2]() for module in (cut, stepper))
    times = np.linspace(0, 2, 9)
    assert with_cut.equation.spectral_radius(times) < equation.spectral_radius(times) / 2
    projected = state.copy()
    with_cut.equation.projector(projected)
    count = int(2 / with_cut.largest_step(times)) + 1
    assert np.linalg.norm(stepped(with_cut, projected, count) - stepped(without, state, 60)) < 1e-3
