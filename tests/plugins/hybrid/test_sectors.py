"""A space of two sectors and an extra function, against the same problem on a Vec axis."""

import numpy as np
import pytest
import scipy.sparse as sp
from support import problem, settings

from trecx.core import STATIC, AxisRow, InputError, OperatorTree, Problem, SparseFloor, read_axes
from trecx.core.task import prepare
from trecx.plugins.division.divided import DividedStepper
from trecx.plugins.hybrid.api import Sectors
from trecx.plugins.threads.team import ThreadTeam

SPHERE = """
 Phi,1
 Eta,{waves},-1,1,assocLegendre{{Phi}}
 Rn,16,0,8,RpowL*polynomial,8
 Rn,8,8,Infty,polExp[1]

Absorption: axis=Rn, theta=0.3, upper=8
Operator: hamiltonian=1/2<1><<Laplacian>>-<1><<Coulomb>>+0.3<1,1><<Overlap>>+0.1(<0,1>+<1,0>)<1><Q><exp(-Q)>
Operator: interaction=iLaserAz[t]<1><<D/DZ>>+iLaserAz[t]*i*(<0,1>+<1,0>)<<Overlap>>
Laser: shape=cos2, I(W/cm2)=1e15, FWHM=1 OptCyc, ePhoton=1
Parallel: leastShare=1
"""
AXIS = "Axis: name,nCoefficients,lower end,upper end,functions,order"
RK4, IMEX = "TimePropagation: fixStep=0.002", "TimePropagation: fixStep=0.02, method=IMEX"


class WithLevel(Sectors):
    """The extra function is a level that the Hamiltonian couples to a point of each sector."""

    def operator(self, terms, unscaled, parameters):
        tree = super().operator(terms, unscaled, parameters)
        if len(terms) < 4:
            return tree
        level, points = (
            self.extra[0],
            [sector.offset + 4 * sector.shape[-1] for sector in (self.sector, *self.further_sectors)],
        )
        half = sp.coo_array(([0.1, 0.2, -0.2], ([level] * 3, [*points, level])), (self.size, self.size))
        return tree + OperatorTree.from_terms(self.size, [(STATIC, 1.0, SparseFloor(half + half.T))])


def two_sectors(waves, numerics=RK4, extra=0, team=None):
    made = Problem(settings(AXIS + SPHERE.format(waves=waves[0]) + numerics), team=team)
    others = settings(AXIS + SPHERE.format(waves=waves[1]))
    axes = [read_axes(own.rows(AxisRow), made.settings) for own in (made.settings, others)]
    made.discretization = (WithLevel if extra else Sectors)(made, axes, extra)
    return made


def places_on_vec(made, vec):
    """Where each coefficient of the sectors is in the basis with the Vec axis."""
    whole, sectors = vec.sector.view(np.arange(vec.size)), (made.sector, *made.discretization.further_sectors)
    parts = [whole[:, vec.sector.labels("Vec") == n][:, : sector.shape[-1]] for n, sector in enumerate(sectors)]
    return np.concatenate([part.ravel() for part in parts])


def final(made):
    task = prepare(made)
    assert made.team.size == 1 or isinstance(task.propagator.stepper, DividedStepper)
    return task.propagator.run(task.evolution.initial)


@pytest.mark.parametrize("unscaled", [False, True])
def test_sectors_of_different_sizes_have_the_matrix_elements_of_a_vec_axis(unscaled):
    made, vec = two_sectors((3, 2)), problem(AXIS + "\n Vec,2" + SPHERE.format(waves=3))
    at = places_on_vec(made, vec)
    ours, theirs = (one.hamiltonian(unscaled) + one.interaction() for one in (made, vec))
    assert abs(ours.matrix(0.4) - theirs.matrix(0.4)[at][:, at]).max() < 1e-10
    x = np.random.default_rng(0).standard_normal(made.size)
    assert ours(x, 0.4) == pytest.approx(ours.matrix(0.4) @ x, abs=1e-9)


def test_two_sectors_propagate_like_a_vec_axis():
    made, vec = two_sectors((3, 3)), problem(AXIS + "\n Vec,2" + SPHERE.format(waves=3) + RK4)
    expected = final(vec)[places_on_vec(made, vec)]
    assert np.linalg.norm(expected[made.sector.size :]) > 0.05
    assert np.abs(final(made) - expected).max() < 1e-9


def test_special_operators_do_not_act_between_sectors():
    with pytest.raises(InputError, match="not between two"):
        two_sectors((2, 2)).operator("<0,1>[[Pot3d]]")


def test_sectors_and_an_extra_function_run_under_imex():
    found = final(two_sectors((3, 2), IMEX, 1))
    assert abs(found[-1]) > 0.01
    assert np.abs(found - final(two_sectors((3, 2), RK4, 1))).max() < 1e-5


@pytest.mark.parametrize("numerics", [RK4, IMEX])
def test_sectors_and_an_extra_function_run_on_threads(numerics):
    short = numerics + ", begin=0, end=0.06"
    made = two_sectors((3, 2), short, 1, ThreadTeam(3))
    assert np.abs(final(made) - final(two_sectors((3, 2), short, 1))).max() < 1e-12
