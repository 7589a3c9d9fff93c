"""The projector against dense linear algebra, and its use on the stages of a step."""

import copy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import problem, run, summary

from trecx.core import Equation, Projector, Propagator, Schedule
from trecx.plugins.compiled.localise import shortened
from trecx.plugins.rk4.stepper import RungeKutta4
from trecx.plugins.threads.team import ThreadTeam

ATOM = """
Axis: name,nElem,order,lower end,upper end,functions
 Phi,1,1
 Eta,1,7
 Rn,2,10,0,1
 Rn,8,8,1,25
 Rn,1,10,25,Infty,polExp[0.5]

Absorption: axis=Rn, theta=0.3, upper=25
Operator: hamiltonian=1/2<<Laplacian>>-<<Coulomb>>, interaction=iLaserAz[t]<<D/DZ>>
Laser: shape,I(W/cm2),FWHM,ePhoton
 cos2,1e16,2 OptCyc,0.8
"""


@pytest.fixture(scope="module")
def atom():
    made = problem(ATOM)
    blocks = made.eigensolver(made.hamiltonian()).blocks()
    return made, blocks, Projector(made.sector, [pairs.take(pairs.values.real > 25) for pairs in blocks])


@pytest.mark.parametrize("noise", [False, True])
def test_many_short_vectors_remove_exactly_the_chosen_states(atom, noise):
    made, blocks, projector = atom
    x = np.random.default_rng(0).standard_normal(2 * made.size).view(complex)
    expected, rough = np.zeros_like(x), x.copy()
    for kept in (pairs.take(pairs.values.real <= 25) for pairs in blocks):
        expected[kept.slots] = kept.right @ (kept.left @ x[kept.slots])
    projector(x)
    projector.tolerating(1e-8, noise).on_states(rough)
    assert np.abs(x - expected).max() < 1e-8
    assert 1e-8 < np.abs(rough - expected).max() < 3e-6


@pytest.mark.parametrize("noise", [False, True])
def test_projecting_stages_equals_projecting_slopes(atom, noise):
    made, blocks, projector = atom
    ground = blocks[0].vector(blocks[0].values.real.argmin(), made.size)
    equation = Equation(made, made.hamiltonian() + made.interaction(), -0.5)

    def final(projection, begin=-16.0):
        stepper = RungeKutta4(equation.with_projector(projection))
        return Propagator(stepper, Schedule(begin, begin + 32, 32, fixed_step=0.02)).run(ground)

    by_slopes = final(projector.__call__)
    assert abs(np.vdot(ground, by_slopes)) < 0.9
    assert np.abs(final(projector) - by_slopes).max() < 1e-9
    assert np.abs(final(projector.tolerating(1e-8, noise)) - by_slopes).max() < 1e-6
    # Without a field, the rounding of the vectors must not add up over the steps.
    assert abs(ground @ final(projector.tolerating(1e-8, noise), 100.0)) == pytest.approx(1, abs=1e-11)


def test_a_threshold_does_not_disturb_step_control(tmp_path):
    text = ATOM + "\nTimePropagation: cutEnergy=25, accuracy=1e-9\n"
    exact, rough = (summary(run(text, tmp_path, {"TimePropagation:operatorThreshold": t})) for t in ("0", "1e-6"))
    assert rough["steps"] == pytest.approx(exact["steps"], rel=0.05)
    assert rough["survival"] == pytest.approx(exact["survival"], abs=1e-6)


@pytest.mark.parametrize("level", [0, 1, 2])
def test_along_one_axis_of_a_larger_array(atom, level):
    made, blocks, projector = atom
    channels, sector = np.array([3, 0, 0, 6, 2]), copy.copy(made.sector)
    sector.shape = (*np.insert([2, 3], level, made.sector.shape[0]), len(channels))
    x = np.random.default_rng(0).standard_normal((*sector.shape, 2)).view(complex)[..., 0]
    lines = np.moveaxis(x, level, -2)
    kept = [blocks[channel].take(blocks[channel].values.real <= 25) for channel in channels]
    expected = np.stack([lines[..., n] @ (pairs.right @ pairs.left).T for n, pairs in enumerate(kept)], -1)
    projector.along(sector, level, channels)(x.ravel())
    assert np.abs(lines - expected).max() < 1e-8


@pytest.mark.parametrize("cuts", [[3], [20], [39], [60], [80], [20, 50]])
def test_slabs_of_two_axes(atom, cuts):
    made, blocks, projector = atom
    channels, sector, rows = np.array([3, 0, 0, 6, 2]), copy.copy(made.sector), made.sector.shape[0]
    sector.shape, ends = (rows, rows, len(channels)), [0, *cuts, rows]
    x = np.random.default_rng(0).standard_normal((*sector.shape, 2)).view(complex)[..., 0]
    kept = [pairs.right @ pairs.left for pairs in (blocks[n].take(blocks[n].values.real <= 25) for n in channels)]
    expected = np.stack([own @ x[..., n] @ own.T for n, own in enumerate(kept)], -1)
    factors = [projector.along(sector, level, channels) for level in (0, 1)]

    def job(member, argument):
        own = range(*ends[member.rank : member.rank + 2])
        first, second = (factor.on_rows(own, member) for factor in factors)
        first(x[own.start : own.stop].ravel(), second)

    ThreadTeam(len(cuts) + 1).job(job)(None)
    assert np.abs(x - expected).max() < 1e-8


def test_threads_can_share_a_projector(atom):
    made, _, projector = atom
    starts = np.random.default_rng(0).standard_normal((4, 2 * made.size)).view(complex)

    def projected(start):
        copies = np.tile(start, (300, 1))
        for x in copies:
            projector(x)
        return copies

    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(projected, starts)), list(map(projected, starts)))


def test_thorough_vectors_span_the_same_space_and_end_as_early_as_their_tails_allow():
    random, rows = np.random.default_rng(0), np.arange(60)
    tails = np.array([10 ** (-rows / 5), 10 ** (-rows / 2.5) * np.cos(rows), *np.eye(4, 60)])
    vectors = np.linalg.qr((random.standard_normal((6, 6)) @ tails).T + 1e-13 * random.standard_normal((60, 6)))[0].T
    short = shortened(np.array([vectors, vectors], complex), 1e-10, thorough=True)[0]
    assert np.abs(short.T @ short - vectors.T @ vectors).max() < 3e-10
    assert [short[:, row:].any(1).sum() for row in (10, 32, 58)] == [2, 1, 0]
