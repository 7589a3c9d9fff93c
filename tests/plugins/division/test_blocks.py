"""Any grid of blocks takes the step of the whole, and cuts go where they are cheap."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from support import problem
from team_cases import CASES, PULSE

from trecx.core import Equation
from trecx.plugins.division.block import BlockEquation, WholeChannels
from trecx.plugins.division.cuts import row_costs
from trecx.plugins.division.divided import plans
from trecx.plugins.division.grid import Grid
from trecx.plugins.division.links import all_passes
from trecx.plugins.double_emission.escape import dealt
from trecx.plugins.rk4.stepper import RungeKutta4
from trecx.plugins.threads.team import ThreadTeam

AXES = "Axis: name,nCoefficients,lower end,upper end,functions,order\n"
BOX = AXES + "".join(f" {name},15,-4,4,polynomial,5\n" for name in "XYZ") + "\n" + PULSE
INPUTS = CASES | {
    "box": BOX + "Operator: hamiltonian=1/2<<Laplacian>>+<Q><1><d_1_d>+<1><d_1_d><exp(-Q*Q)>, "
    "interaction=iLaserAz[t]<1><1><1_d>\n",
    "mixed derivative": BOX + "Operator: hamiltonian=1/2<<Laplacian>>+<1_d><1_d><1>, interaction=0<1><1><1>\n",
}


@cache
def whole_stepper(name):
    made = problem(INPUTS[name])
    projector = made.registry.get("projector", "cutEnergy")(made, False)
    return RungeKutta4(Equation(made, made.hamiltonian() + made.interaction(), projector=projector))


@pytest.mark.parametrize(
    ("name", "inner_cuts"),
    [
        ("helium", [(6, 7, 14), (3, 13)]),
        ("helium", [(), (10,)]),
        ("helium on lines", [(11, 30), (25, 41)]),
        ("box", [(4,), (3, 6), (7,)]),
    ],
)
def test_the_blocks_take_the_step_of_the_whole(name, inner_cuts):
    serial = whole_stepper(name)
    shape = serial.equation.sector.shape
    grid = Grid(tuple((0, *cuts, rows) for cuts, rows in zip([*inner_cuts, ()], shape, strict=True)))
    start = np.random.default_rng(0).standard_normal(shape) + 0j
    found, expected = np.zeros(shape, complex), start.flatten()

    def step(member, _):
        own = start[grid.box(member.rank)].flatten()
        serial.on(lambda whole: BlockEquation(whole, grid, member)).step(0.3, 0.01, own)
        found[grid.box(member.rank)].flat = own

    ThreadTeam(grid.size).job(step)(None)
    serial.step(0.3, 0.01, expected)
    assert np.abs(found.ravel() - expected).max() < 1e-12 * np.abs(expected).max()


def test_a_term_that_moves_along_two_axes_leaves_slabs():
    assert plans(whole_stepper("box"), 8)[0].grid(27).counts == (3, 3, 3, 1)
    assert plans(whole_stepper("mixed derivative"), 8)[0].grid(8).counts == (3, 1, 1, 1)


def test_cuts_follow_the_measured_cost_on_both_axes_and_prefer_the_borders_of_elements():
    serial = whole_stepper("helium on lines")
    plan, rows = plans(serial, 9)[0], serial.equation.sector.shape[0]
    cost = np.ones((rows, rows))
    cost[: rows // 2, : rows // 2] = 5

    def seconds(grid):
        return np.array([cost[box[:2]].sum() for box in grid.boxes])

    first = grid = plan.grid(9)
    assert first.counts == (3, 3, 1)
    assert plan.grid(25).cuts[0][1:-1] == pytest.approx([11.5, 21.5, 31.5, 41.5], abs=0.5)  # the shared rows
    for _ in range(3):
        grid = plan.balanced(grid, seconds(grid))
    assert seconds(grid).max() < 0.7 * seconds(first).max()


def test_the_ions_are_dealt_out_once_and_evenly_to_more_members_than_directions():
    costs = [np.full(6, 4.0), np.full(6, 1.0), np.full(6, 3.0)]
    parts = [dealt(costs, SimpleNamespace(rank=rank, size=8)) for rank in range(8)]
    for number in range(3):
        assert [n for own in parts for n in range(6)[own[number]]] == list(range(6))
    loads = [sum(one[some].sum() for one, some in zip(costs, own, strict=True)) for own in parts]
    assert 4 <= min(loads) <= max(loads) <= 8


def test_rows_are_expected_to_cost_more_where_the_repulsion_couples_channels():
    made = problem(CASES["helium"])
    costs = row_costs(all_passes(made.hamiltonian()), made.sector.shape)
    free = row_costs(all_passes(made.operator("<<Laplacian>>")), made.sector.shape)
    for with_repulsion, without in zip(costs, free, strict=True):
        assert with_repulsion.mean() == pytest.approx(1)
        assert with_repulsion[0] / with_repulsion[-1] > without[0] / without[-1]


def test_cuts_stay_unless_moving_them_would_have_saved_its_price():
    plan = plans(whole_stepper("helium on lines"), 2)[0]
    grid, seconds = plan.grid(2), np.array([3.0, 1.0])
    assert plan.balanced(grid, seconds, price=0.5) != grid
    assert plan.balanced(grid, seconds, price=1.2) == grid


def test_many_small_parts_move_to_whole_channels_and_back():
    grid = Grid(((0, 2, 5, 7), (0, 3, 8), (0, 7)))
    whole, agrees = np.random.default_rng(0).standard_normal(grid.shape) + 0j, []

    def job(member, _):
        other, own = WholeChannels(grid, member), whole[grid.box(member.rank)].flatten()
        expected = whole[..., other.channels]
        for array in np.zeros(expected.shape[::-1], complex).T, np.zeros((*expected.shape, 2), complex)[..., 0]:
            other.collect(own, array)
            other.hand_out(array, back := np.zeros_like(own))
            agrees.append(np.array_equal(array, expected) and np.array_equal(back, own))

    ThreadTeam(grid.size).job(job)(None)
    assert agrees == [True] * 12
