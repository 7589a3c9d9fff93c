"""Floors that a plugin might bring, under IMEX, with skipped channels and on threads, against RK4 on one core."""

import numpy as np
import pytest
import scipy.sparse as sp
from support import run, settings, summary

from trecx.core import STATIC, Discretization, Equation, OperatorFloor, OperatorTree, Problem, SparseFloor
from trecx.plugins.division.divided import divided
from trecx.plugins.imex.api import ImplicitExplicit
from trecx.plugins.rk4.api import RungeKutta4
from trecx.plugins.skipping.stepper import skipping_empty_channels
from trecx.plugins.threads.team import ThreadTeam
from trecx.testing.operators import _check_floor

ATOM = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,1
 Eta,{waves},-1,1,assocLegendre{{Phi}}
 Rn,78,0,90,polynomial,6

Operator: hamiltonian=1/2<<Laplacian>>-<<Coulomb>>+0.05<<Z>>
Parallel: leastShare=1
"""


class OnlyApply(OperatorFloor):
    """It keeps a scratch array, which two threads would spoil."""

    def __init__(self, made):
        self.inner = made.operator("<1><1+Q><exp(-Q/3)>+0.1<1><1><d_exp(-Q/9)_d>").matrix()
        self.scratch = np.zeros(made.size, complex)

    def apply(self, weight, x, out):
        self.scratch[:] = self.inner @ x
        out += weight * self.scratch


class WithMatrix(OnlyApply):
    def matrix(self):
        return self.inner


class NonLinear(OnlyApply):
    linear = False

    def apply(self, weight, x, out):
        super().apply(weight * np.vdot(x, self.inner @ x).real, x, out)


class OfLowRank(OperatorFloor):
    def __init__(self, made):
        self.g = np.zeros(made.size)
        made.sector.view(self.g)[:40, :3] = 0.05

    def apply(self, weight, x, out):
        out += weight * (self.g @ x) * self.g

    def as_low_rank(self):
        return sp.csr_array(self.g[:, None]), sp.csr_array(self.g[None])


def sparse(made):
    return SparseFloor(OnlyApply(made).inner)


EACH = pytest.mark.parametrize("make", [OnlyApply, WithMatrix, NonLinear, OfLowRank, sparse])


def equation_and_state(make, waves=24):
    made = Problem(settings(ATOM.format(waves=waves)), team=ThreadTeam(3))
    state = np.zeros(made.size, complex)
    made.sector.view(state)[:, 0] = np.exp(-(((np.arange(made.sector.shape[0]) - 4) / 3) ** 2)) / 2
    return Equation(made, made.hamiltonian() + OperatorTree.from_terms(made.size, [(STATIC, 0.7, make(made))])), state


def advanced(stepper, state, steps=4):
    stepper.advance(list(0.02 / steps * np.arange(steps)), 0.02 / steps, state := state.copy())
    return state


@EACH
def test_the_defaults_of_the_optional_methods_agree_with_apply(make):
    made = equation_and_state(make, 5)[0].problem
    _check_floor(make(made), made)


@EACH
def test_imex_with_skipping_on_threads(make):
    equation, state = equation_and_state(make)
    serial = ImplicitExplicit(equation)
    expected, on_threads = advanced(serial, state), divided(serial)
    assert np.abs(expected - advanced(RungeKutta4(equation), state, 40)).max() < 1e-9
    assert on_threads is not serial
    for stepper in (serial, on_threads):
        skipping = skipping_empty_channels(stepper, state, 1e-13)
        assert (skipping is stepper) == (make is NonLinear)
        assert np.abs(advanced(skipping, state) - expected).max() < 1e-12


@EACH
@pytest.mark.parametrize(("waves", "words"), [(4, "3 slabs"), (24, "3 ranges")])
def test_rk4_on_threads(make, waves, words, monkeypatch):
    (equation, state), said = equation_and_state(make, waves), []
    monkeypatch.setattr(equation.problem.report, "say", said.append)
    serial = RungeKutta4(equation)
    assert np.abs(advanced(divided(serial), state) - advanced(serial, state)).max() < 1e-13
    assert words in said[0]


def test_a_whole_run_with_a_chosen_stepper_needs_no_matrix(monkeypatch, tmp_path):
    text = ATOM.format(waves=3).replace("0.05<<Z>>", "0.1[[Mine]], initial=1/2<<Laplacian>>-<<Coulomb>>")
    found, product = [], Discretization.product
    for make in (OnlyApply, sparse):

        def with_mine(space, special, request, make=make):
            return [make(space.problem)] if special else product(space, special, request)

        monkeypatch.setattr(Discretization, "product", with_mine)
        found.append(summary(run(text + "TimePropagation: end=2", tmp_path))["survival"])
    assert found[0] == pytest.approx(found[1], abs=1e-6)
    assert found[0] < 0.999


@pytest.mark.parametrize(
    ("method", "wrong"),
    [
        ("as_sparse", lambda self: 2 * self.inner),
        ("as_low_rank", lambda self: (self.inner[:, :2], self.inner[:2])),
        ("couplings", lambda self, sector: sp.eye_array(sector.shape[-1])),
        ("split_within_channels", lambda self, sector: (None, None)),
        ("restricted", lambda self, targets, sources: SparseFloor(sp.eye_array(1))),
    ],
)
def test_the_check_of_an_operator_names_a_wrong_method(method, wrong):
    made = equation_and_state(OnlyApply, 5)[0].problem
    with pytest.raises(AssertionError, match=method):
        _check_floor(type("Wrong", (WithMatrix,), {method: wrong})(made), made)
