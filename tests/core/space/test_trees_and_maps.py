"""Permutations, quotients and differences of indices, and maps between bases and back from grids."""

import numpy as np
import pytest
from support import problem

import trecx
import trecx.maps
from trecx.core import InputError, Sector

HEAD = "Axis: name,nCoefficients,lower end,upper end,functions,order\n"
NO_OPERATOR = "\nOperator: hamiltonian=<<Overlap>>\n"


def system(*rows, more=""):
    return trecx.System(HEAD + "".join(f" {row}\n" for row in rows) + NO_OPERATOR + more)


def sphere(m=3, l=3, phi="expIm", number=""):
    return f"Phi{number},{m},,,{phi}", f"Eta{number},{l},-1,1,assocLegendre{{Phi{number}}}"


def random_state(made):
    return np.random.default_rng(0).standard_normal((made.size, 2)) @ [1, 1j]


def labels(index):
    return [tuple(leaf.labels.values()) for leaf in index.leaves()]


RADIAL = "Rn,12,0,10,polynomial,6"
SPINOR = system("Vec,2", *sphere(3, 2), RADIAL).problem.sector.index


def test_search_by_axis():
    assert SPINOR.axes == ("Vec", "Phi", "Eta", "Rn")
    assert [len(SPINOR.find(axis)) for axis in SPINOR.axes] == [1, 2, 6, 8]
    with pytest.raises(InputError, match="Rn"):
        SPINOR.find("Rm")


def test_a_permuted_tree_is_that_of_the_permuted_input():
    order = ["Phi", "Eta", "Vec", "Rn"]
    expected = system(*sphere(3, 2), "Vec,2", RADIAL).problem.sector.index
    assert labels(SPINOR.permuted(order)) == labels(expected)
    assert labels(SPINOR.permuted(order).permuted(SPINOR.axes)) == labels(SPINOR)


def test_ambiguous_trees_are_refused():
    with pytest.raises(InputError, match="functions of Eta depend"):
        SPINOR.permuted(["Vec", "Eta", "Phi", "Rn"])
    with pytest.raises(InputError, match="functions of Eta depend"):
        SPINOR / ["Phi"]
    with pytest.raises(InputError, match="each of the axes"):
        SPINOR.permuted(["Vec", "Phi", "Eta"])


def test_quotient_and_difference_of_a_constrained_pair():
    rows = [*sphere(3, 2, number=1), *sphere(3, 2, number=2), "Rn1,6,0,5,polynomial,6", "Rn2,6,0,5,polynomial,6"]
    full, pair = (system(*rows, more=more).problem.sector.index for more in ("", "BasisConstraint: kind=M=0\n"))
    second = pair / ["Phi1", "Eta1", "Rn1"]
    assert (pair / second).axes == ("Phi1", "Eta1", "Rn1")
    assert sorted(labels(second)) == [(-1, 1), (0, 0), (0, 1), (1, 1)]
    assert labels(full - pair) == [(m1, l1, m2, l2) for m1, l1, m2, l2 in labels(full) if m1 + m2]
    with pytest.raises(InputError, match="empty"):
        pair - full


def test_a_state_follows_its_permuted_tree():
    sector = system("Vec,2", *sphere(), "Rn,12,0,10,RpowL*polynomial,6").problem.sector
    order = [1, 2, 0, 3]
    other = Sector([sector.axes[n] for n in order], sector.index.permuted([sector.names[n] for n in order]))
    array = np.random.default_rng(0).standard_normal(sector.shape) * sector.occupied
    points = {"Eta": np.array([0.3]), "Rn": np.array([0.5, 4.0])}
    moved = trecx.maps.GridMap(other, points)(trecx.maps.IndexMap(sector, other)(array))
    assert moved == pytest.approx(trecx.maps.GridMap(sector, points)(array).transpose(order), abs=1e-12)


def test_operators_subtract():
    made = problem(HEAD + " X,20,-5,5,polynomial,10\n" + NO_OPERATOR)
    difference = made.operator("<d_1_d>+<Q>") - made.operator("<Q>")
    assert abs(difference.matrix() - made.operator("<d_1_d>").matrix()).max() < 1e-12


ECS = "Absorption: axis=Rn, theta=0.3, upper=10\n"
HELD = {
    "more waves, order and box": ([*sphere(), RADIAL], [*sphere(5, 5), "Rn,48,0,15,polynomial,8"], ""),
    "other functions on Phi": ([*sphere(3, 3, "cosSin"), RADIAL], [*sphere(5, 4), RADIAL], ""),
    "functions that depend on l": (
        [*sphere(), "Rn,12,0,10,RpowL*polynomial,6"],
        [*sphere(), "Rn,20,0,10,polynomial,10"],
        "",
    ),
    "an absorber": (
        [*sphere(), RADIAL, "Rn,5,10,Infty,polExp[0.5]"],
        [*sphere(), "Rn,28,0,10,polynomial,7", "Rn,9,10,Infty,polExp[0.5]"],
        ECS,
    ),
    "other order of axes": (
        ["Vec,2", "X,8,-2,2,polynomial,4", "Y,5,0,3,polynomial,5"],
        ["Vec,3", "Y,12,0,3,polynomial,6", "X,20,-4,4,polynomial,5"],
        "",
    ),
    "parabolic": (
        ["Phi,1", "PXi,6,0,5,polynomial,6", "PEta,6,0,5,polynomial,6"],
        ["Phi,3", "PXi,8,0,5,polynomial,8", "PEta,7,0,5,polynomial,7"],
        "",
    ),
}
POINTS = {"Phi": [0.4, 2], "Eta": [-0.7, 0.2], "Rn": [0.3, 5, 9.1, 12], "X": [-3, 0.7], "Y": [1.1], "Vec": [0, 1]}
POINTS |= {"PXi": [0.4, 3], "PEta": [1.3]}


@pytest.mark.parametrize("case", HELD)
def test_a_larger_basis_holds_a_state_exactly(case):
    *bases, more = HELD[case]
    small, large = (system(*rows, more=more) for rows in bases)
    state, names = random_state(small), small.problem.sector.names
    there, points = large.converted(state, small), {axis: POINTS[axis] for axis in names}
    values = large.on_grid(there, **points).transpose([large.problem.sector.names.index(axis) for axis in names])
    assert values == pytest.approx(small.on_grid(state, **points), abs=1e-10)
    assert small.converted(there, large) == pytest.approx(state, abs=1e-10)


@pytest.mark.parametrize("case", HELD)
def test_back_from_the_quadrature_grid(case):
    made = system(*HELD[case][0], more=HELD[case][2])
    state, grid = random_state(made), made.quadrature()
    for points in (grid, dict(list(grid.items())[:1]), dict(list(grid.items())[-1:]), {}):
        assert made.from_grid(made.on_grid(state, **points), **points) == pytest.approx(state, abs=1e-10)


def test_fewer_waves_drop_the_others_without_aliasing():
    small, large = system(*sphere(1, 2), RADIAL), system(*sphere(5, 7), RADIAL)
    state = random_state(large)
    kept = large.on_grid(state)[:1, :2]
    assert small.on_grid(small.converted(state, large)) == pytest.approx(kept, abs=1e-12)


def test_hydrogen_between_unrelated_bases():
    """Neither holds the other, and their absorbers differ. Both resolve r·ψ = 2r·exp(−r)/√(4π)."""
    first = system(*sphere(1, 1), "Rn,60,0,30,polynomial,15", "Rn,8,30,Infty,polExp[1]", more=ECS.replace("10", "30"))
    second = system(*sphere(3, 2), "Rn,70,0,26,polynomial,14", "Rn,9,26,Infty,polExp[2]", more=ECS.replace("10", "26"))
    grid, r = first.quadrature(), np.linspace(0, 20, 41)
    values = np.broadcast_to(
        grid["Rn"] * np.exp(-grid["Rn"]) / np.sqrt(np.pi), [len(grid[a]) for a in POINTS if a in grid]
    )
    state = second.converted(first.from_grid(values, **grid), first)
    assert second.expectation("0.5<<Laplacian>>-<<Coulomb>>", state) == pytest.approx(-0.5, abs=1e-9)
    assert second.on_grid(state, Phi=1, Eta=0.3, Rn=r).ravel() == pytest.approx(
        r * np.exp(-r) / np.sqrt(np.pi), abs=1e-8
    )


def test_back_from_an_equidistant_grid_if_it_is_fine_enough():
    made = system("X,20,-5,5,polynomial,5")
    state, x = random_state(made), np.linspace(-5, 5, 60)
    assert made.from_grid(made.on_grid(state, X=x), X=x) == pytest.approx(state, abs=1e-10)
    for few in (x[::6], x[:40]):
        with pytest.raises(InputError, match="do not determine"):
            made.from_grid(made.on_grid(state, X=few), X=few)
    with pytest.raises(InputError, match="shape"):
        made.from_grid(x[1:], X=x)
    with pytest.raises(InputError, match="no map"):
        made.converted(np.ones(4), system("Y,6,0,1,polynomial,6"))


def test_the_quadrature_comes_in_the_order_that_the_values_need():
    made = system(*sphere(3, 3), "Rn,40,0,30,polynomial,20")
    grid = made.quadrature()
    assert list(grid) == ["Phi", "Eta", "Rn"]
    _, eta, r = np.meshgrid(*grid.values(), indexing="ij", sparse=True)
    state = made.from_grid(eta * r**2 * np.exp(-r / 2) / np.sqrt(32 * np.pi), **grid)  # 2p of hydrogen
    assert made.expectation("1/2<<Laplacian>>-<<Coulomb>>", state) == pytest.approx(-1 / 8, abs=1e-5)


def test_values_that_do_not_fit_the_grid_are_refused_with_the_cause():
    made = system(*sphere(), RADIAL)
    r = made.quadrature()["Rn"]
    with pytest.raises(InputError, match="for the axes Phi, Eta, Rn"):
        made.from_grid(r[None, None], Rn=r)  # the first two count channels, not points
    with pytest.raises(InputError, match="inf or nan"):
        made.from_grid(np.full((3, 3, len(r)), np.nan), Rn=r)


def test_an_index_shows_its_axes_and_subtracts_only_another():
    assert repr(SPINOR) == "<Index on Vec.Phi.Eta.Rn with 8 channels>"
    with pytest.raises(InputError, match="in both trees"):
        SPINOR - ["Vec"]
