"""The banded solver and the projector against dense linear algebra."""

import numpy as np
import pytest
from support import problem

from trecx.core import ChannelSolver, InputError, Projector

ATOM = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,1
 Eta,{waves},-1,1,assocLegendre{{Phi}}
 Rn,18,0,6,{functions},6
 Rn,6,6,Infty,polExp[0.5]

Absorption: axis,theta,upper
 Rn,0.3,4

Operator: hamiltonian=1/2<<Laplacian>>-<<Coulomb>>{extra}
"""
BASES = [(1, "polynomial"), (7, "polynomial"), (11, "RpowL*polynomial"), (16, "polynomial"), (21, "polynomial")]


def random_state(made):
    return np.random.default_rng(2).standard_normal(2 * made.size).view(complex) * made.sector.occupied.ravel()


@pytest.mark.parametrize(("waves", "functions"), BASES)
def test_solver_inverts_the_part_within_the_channels(waves, functions):
    made = problem(ATOM.format(waves=waves, functions=functions, extra="+0.1<<Z>>"))
    solver, x = ChannelSolver(made.sector, made.hamiltonian()), random_state(made)
    within = made.operator("1/2<<Laplacian>>-<<Coulomb>>").matrix().toarray()
    expected = np.linalg.solve(np.eye(made.size) + 0.03j * within, x)
    assert solver.rest(x) == pytest.approx(made.operator("0.1<<Z>>")(x), abs=1e-9)
    solver.solver(0.03j)(x)
    assert x == pytest.approx(expected, abs=1e-11)


def test_solver_refuses_an_unsymmetric_operator():
    made = problem(ATOM.format(waves=2, functions="polynomial", extra="+i<1><1><1_d>"))
    with pytest.raises(InputError, match="symmetric"):
        ChannelSolver(made.sector, made.hamiltonian())


@pytest.mark.parametrize("extra", ["", "+0.1<<Z>>"], ids=["separate channels", "coupled channels"])
@pytest.mark.parametrize(("waves", "functions"), BASES[:3])
def test_projector_removes_exactly_the_chosen_states(waves, functions, extra):
    made = problem(ATOM.format(waves=waves, functions=functions, extra=extra))
    x, slots = random_state(made), made.discretization.slots()
    values, vectors = np.linalg.eig(made.hamiltonian().matrix().toarray()[np.ix_(slots, slots)])
    expected = vectors @ (np.linalg.solve(vectors, x[slots]) * (values.real <= 12))
    blocks = made.eigensolver(made.hamiltonian()).blocks()
    Projector(made.sector, [pairs.take(pairs.values.real > 12) for pairs in blocks])(x)
    assert x[slots] == pytest.approx(expected, abs=1e-8)
