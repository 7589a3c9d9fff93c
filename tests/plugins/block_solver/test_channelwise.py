import numpy as np
import pytest
import scipy.sparse as sp
from support import problem

from trecx.plugins.block_solver.api import equal_channels, simplified
from trecx.plugins.block_solver.channelwise import ChannelwiseSolver

ATOM = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,11,,,expIm
 Eta,6
 Rn,36,0,24,polynomial,12
 Rn,10,24,Infty,polExp[0.5]
Absorption: kind,axis,theta,upper
 ECS,Rn,0.3,24
Operator: hamiltonian=1/2<<Laplacian>>-<<Coulomb>>
"""


def test_a_central_potential_has_one_kind_of_channel_for_each_l():
    made = problem(ATOM)
    assert np.array_equal(equal_channels(simplified(made.hamiltonian()), made.sector), made.sector.labels("Eta"))


def test_a_tiny_magnetic_field_tells_the_m_apart():
    made = problem(ATOM.replace("<<Coulomb>>", "<<Coulomb>>+1e-9<<AngularMomentumZ>>"))
    assert len(set(equal_channels(simplified(made.hamiltonian()), made.sector))) == 36


def test_the_levels_are_those_of_the_whole_matrix_in_the_same_order():
    made = problem(ATOM)
    solver, whole = made.eigensolver(made.hamiltonian()), made.discretization.eigensolver(made.hamiltonian())
    assert isinstance(solver, ChannelwiseSolver)
    assert [one.values[0] for one in solver.lowest(5)] == pytest.approx([-0.5] + [-0.125] * 4, abs=1e-5)
    for ask in (lambda one: one.lowest(7), lambda one: one.nearest(3, -0.12)):
        for found, expected in zip(ask(solver), ask(whole), strict=True):
            assert np.array_equal(found.slots, expected.slots)
            assert found.values == pytest.approx(expected.values, abs=1e-11)


def test_only_blocks_without_bound_states_are_left_out():
    made = problem(ATOM)
    solver = made.eigensolver(made.hamiltonian())
    some, every = solver.blocks_below(-0.04), solver.blocks()
    assert len(some) < len(every) == 36
    assert [sum((block.values.real < -0.04).sum() for block in own) for own in (some, every)] == [14, 14]


@pytest.mark.parametrize("engine", ["compiled", "reference"])
def test_the_banded_resolvent_is_the_sum_over_eigenstates(engine):
    made, random = problem(ATOM + f"Engine: name={engine}"), np.random.default_rng(1)
    ket = random.standard_normal(made.sector.shape) * (made.sector.labels("Phi") != 2) + 0j
    question = (
        sp.random_array((5, made.size), density=0.1, rng=random, format="csr"),
        np.linspace(0.01, 3, 9),
        ket.ravel(),
    )
    expected = made.discretization.eigensolver(made.hamiltonian()).resolvent(*question)
    assert made.eigensolver(made.hamiltonian()).resolvent(*question) == pytest.approx(expected, rel=1e-8)


def test_channels_that_share_their_factors_are_solved_like_any():
    made, kinds = problem(ATOM), np.repeat([0, 1, 2], [19, 1, 6])
    columns = (np.arange(made.sector.shape[0])[:, None] * 36 + np.arange(3)).ravel()
    matrix = sp.csr_array(made.hamiltonian().matrix()[columns][:, columns])
    given = np.random.default_rng(2).standard_normal((made.sector.shape[0], 26)) + 0j
    made.hamiltonian().engine.channel_solves(matrix, kinds)(0.3j)(
        given.ravel(), (found := np.empty_like(given)).ravel()
    )
    for channel, kind in enumerate(kinds):
        assert found[:, channel] + 0.3j * (matrix[kind::3, kind::3] @ found[:, channel]) == pytest.approx(
            given[:, channel]
        )
