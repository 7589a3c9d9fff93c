"""The search for the tableaus of the IMEX stepper, `trecx/plugins/imex/tableau.py`.

    python benchmarks/imex_tableau.py --seeds 8           # the first search, from random starts
    python benchmarks/imex_tableau.py --seed 2 --print    # both searches; this gives the usual pair

The unknowns are γ, six nodes c, and 21 entries each of the explicit matrix E and the implicit matrix I. Both have
eight stages and the row sums c. The first stage is the start of the step and the last its result, so the last rows are
the weights. The search minimises the squares of the error terms of order 5, of the error of driven stiff modes, and a
little of the entries themselves. It does so under the 20 conditions of order 4 and three bounds on the amplification:
none without a field, hardly any up to h A² = 0.8, and damping of waves that the step does not resolve.
The second search starts from the result, and adds the errors of `imex_hydrogen.py`.

The damping pair meets all conditions, but is no minimum of either objective, and its program was not kept.

Of the seeds 0 to 7, four (0, 2, 3, 4) end with a growth of at most 6e-5. A start takes about 4 s, and the second search
30 s. They stop after a fixed number of iterations, so another machine may end elsewhere. Try a result in propagations
before using it. A slight growth between the samples can stall the step control, and so can a large error of the driven
modes, even where the error for hydrogen is small. Pairs with up to twelve stages were no better.
"""

import argparse
from collections import Counter
from functools import cache
from itertools import combinations_with_replacement, product
from math import factorial, prod

import imex_hydrogen
import numpy as np
from scipy.optimize import least_squares, minimize
from threadpoolctl import threadpool_limits

from trecx.plugins.imex import tableau

STAGES = tableau.STAGES
FREE = np.nonzero(np.tri(STAGES, k=-1) * (np.arange(STAGES) > 0))  # between the first column and the diagonal
SHIPPED = {
    name: np.r_[pair.gamma, pair.nodes[1:-1], pair.explicit[FREE], pair.implicit[FREE]]
    for name, pair in (("usual", tableau.USUAL), ("damping", tableau.DAMPING))
}

STRENGTHS = np.array([0.05, 0.2, 0.5, 0.8])  # h A²
GROWTH = 5e-5  # per step, that a plane wave in a field may have
UNRESOLVED, DAMPED = 8.0, 0.5  # beyond this √h·p a step leaves at most this much of a wave
ENTRY_WEIGHT = 1e-3
DRIVEN_WEIGHT, LASTING_WEIGHT, CYCLE_WEIGHT, WAVE_WEIGHT = 5, 200, 6e4, 20  # of the second search


def matrices(unknowns):
    """E, I and c. Like all functions here it takes one set of unknowns per row, which makes derivatives cheap."""
    gamma, inner, *entries = np.split(unknowns, [1, STAGES - 1, STAGES - 1 + len(FREE[0])], axis=1)
    nodes = np.hstack([0 * gamma, inner, 1 + 0 * gamma])
    both = np.zeros((2, len(unknowns), STAGES, STAGES))
    both[(..., *FREE)] = entries
    both[1][:, range(1, STAGES), range(1, STAGES)] = gamma
    both[..., 0] = nodes - both.sum(-1)
    return *both, nodes


@cache
def trees(order):
    """Butcher's trees, as (matrix, branches) with 0 for E and 1 for I.

    The implicit part is linear, so its nodes do not branch. Leaves need no colour, since the row sums are equal.
    """
    if order == 1:
        return [(0, ())]
    smaller = [tree for lower in range(1, order) for tree in trees(lower)]
    forests = [
        forest
        for count in range(1, order)
        for forest in combinations_with_replacement(smaller, count)
        if sum(map(size, forest)) == order - 1
    ]
    return [(matrix, forest) for matrix, forest in product((0, 1), forests) if matrix == 0 or len(forest) == 1]


@cache
def size(tree):
    return 1 + sum(map(size, tree[1]))


@cache
def density(tree):
    return size(tree) * prod(map(density, tree[1]))


@cache
def symmetry(tree):
    return prod(factorial(count) * symmetry(branch) ** count for branch, count in Counter(tree[1]).items())


def error_terms(unknowns, orders):
    """(Φ − 1/density)/symmetry for each tree, where Φ is its elementary weight. Order p means zero up to p nodes."""
    *both, nodes = matrices(unknowns)

    @cache
    def weight(tree):
        return np.einsum("nij,nj->ni", both[tree[0]], prod(map(weight, tree[1]), start=np.ones_like(nodes)))

    return np.transpose([(weight(t)[:, -1] - 1 / density(t)) / symmetry(t) for order in orders for t in trees(order)])


def step(unknowns, z_implicit, z_explicit, start=1.0, turn=None):
    """One step of length 1 for y′ = z_I y + z_E y, with the explicit drive exp(i·turn·t) if `turn` is given."""
    explicit, implicit, nodes = matrices(unknowns)
    stages = np.full((len(unknowns), STAGES, len(z_implicit)), start, complex)
    if turn is not None:
        stages += explicit @ np.exp(1j * turn * nodes[..., None])
    for stage in range(1, STAGES):
        row = np.s_[:, stage : stage + 1]
        stages[row] += z_implicit * (implicit[row][..., :stage] @ stages[:, :stage])
        stages[row] += z_explicit * (explicit[row][..., :stage] @ stages[:, :stage])
        stages[row] /= 1 - z_implicit * implicit[row][..., stage, None]
    return stages[:, -1]


def amplifications(unknowns, samples):
    """|R| without a field, for plane waves in a field, and for those among them that the step does not resolve.

    A plane wave in velocity gauge has z_I = −i p²/2 and z_E = −i A p, in units where h = 1.
    """
    free = np.abs(step(unknowns, -1j * np.geomspace(0.1, 1e5, samples), 0))
    fast = np.geomspace(UNRESOLVED + 1e-9, 1e3, samples // 5)
    momenta = np.r_[-fast, np.linspace(-UNRESOLVED, UNRESOLVED, 2 * samples), fast]
    p, field = (grid.ravel() for grid in np.meshgrid(momenta, np.sqrt(STRENGTHS)))
    driven = np.abs(step(unknowns, -0.5j * p * p, -1j * field * p))
    return free, driven, driven[:, np.abs(p) > UNRESOLVED]


def driven_errors(unknowns):
    """The relative error of the steady response of y′ = −iEy + exp(iωt), whose exact amplitude is 1/i(ω + E)."""
    energy, turn = (grid.ravel() for grid in np.meshgrid(np.geomspace(1, 300, 12), [-0.3, 0.3]))
    response = step(unknowns, -1j * energy, 0, 0.0, turn) / (np.exp(1j * turn) - step(unknowns, -1j * energy, 0))
    return (response * 1j * (turn + energy) - 1) / np.sqrt(len(energy))


def objective(unknowns, driven_weight=1):
    driven = driven_weight * driven_errors(unknowns)
    return np.hstack([error_terms(unknowns, [5]), driven.real, driven.imag, ENTRY_WEIGHT * unknowns])


def objective_with_hydrogen(unknowns):
    (lasting, cycle), rates = imex_hydrogen.bound_errors(*matrices(unknowns)), imex_hydrogen.plane_waves()
    waves = step(unknowns, *rates) * np.exp(-sum(rates)) - 1
    errors = np.hstack([LASTING_WEIGHT * lasting, CYCLE_WEIGHT * cycle, WAVE_WEIGHT * waves])
    return np.hstack([objective(unknowns, DRIVEN_WEIGHT), errors.real, errors.imag])


def order_conditions(unknowns):
    return error_terms(unknowns, [2, 3, 4])


def margins(unknowns, samples=150):
    """Positive where the bounds hold. Each is for the worst of five neighbouring samples."""
    bounds = (1 + 1e-9, 1 + GROWTH, DAMPED)
    found = np.hstack([np.log(bound / r) for r, bound in zip(amplifications(unknowns, samples), bounds, strict=True)])
    return found.reshape(len(unknowns), -1, 5).min(-1)


def with_jacobian(function):
    """The function of one set of unknowns, and its derivative by differences."""

    def jacobian(x):
        values = function(x + 1e-8 * np.eye(len(x) + 1, len(x)))
        return (values[:-1] - values[-1]).T / 1e-8

    return {"fun": lambda x: function(x[None])[0], "jac": jacobian}


def approached(unknowns):
    """Least squares with the conditions as penalties, which brings a random start close to meeting them."""

    def residuals(x):
        return np.hstack([objective(x), 3 * order_conditions(x), 0.1 * np.minimum(margins(x, 50), 0)])

    return least_squares(x0=unknowns, max_nfev=150, **with_jacobian(residuals)).x


def optimised(unknowns, objective=objective, rounds=5):
    """Towards the nearest minimum of the objective under the conditions, by sequential quadratic programming."""
    for _ in range(rounds):
        # In these variables the curvature is about one in all directions, as the method assumes at its start.
        slopes = np.vstack([with_jacobian(f)["jac"](unknowns) for f in (objective, order_conditions)])
        scale = np.linalg.inv(np.linalg.cholesky(2 * slopes.T @ slopes + 1e-4 * np.eye(len(unknowns))))

        def scaled(function, origin=unknowns, scale=scale):
            return with_jacobian(lambda u: function(origin + u @ scale))

        conditions = [{"type": "eq", **scaled(order_conditions)}, {"type": "ineq", **scaled(margins)}]
        squares, options = scaled(lambda x: (objective(x) ** 2).sum(1)), {"maxiter": 40, "ftol": 1e-12}
        found = minimize(x0=0 * unknowns, method="SLSQP", constraints=conditions, options=options, **squares)
        unknowns = unknowns + found.x @ scale
    conditions = with_jacobian(order_conditions)
    for _ in range(4):  # Newton steps, until the order conditions hold to rounding
        unknowns = unknowns - np.linalg.lstsq(conditions["jac"](unknowns), conditions["fun"](unknowns), rcond=1e-7)[0]
    return unknowns


def random_start(seed):
    random = np.random.default_rng(seed)
    return np.r_[random.uniform(0.15, 0.35), random.uniform(0, 1, STAGES - 2), random.normal(0, 0.2, 2 * len(FREE[0]))]


def quality(unknowns):
    """The figures by which tableaus are compared. Amplifications are sampled far more finely than in the search."""
    x = unknowns[None]
    free, driven, unresolved = (r.max() for r in amplifications(x, 2000))
    return {
        "order 4": np.abs(order_conditions(x)).max(),
        "free |R|-1": free - 1,
        "field |R|-1": driven - 1,
        "unresolved": unresolved,
        "order 5": np.linalg.norm(error_terms(x, [5])),
        "driven": np.linalg.norm(driven_errors(x)),
        "objective": np.linalg.norm(objective(x)),
        "distance": np.abs(unknowns - SHIPPED["usual"]).max(),
    }


def main():
    parser = argparse.ArgumentParser(description="Search for IMEX tableaus, and compare them with those in use.")
    parser.add_argument("--seeds", type=int, default=0, help="number of random starts")
    parser.add_argument(
        "--seed", type=int, nargs="*", default=[], help="these starts alone, with the second search too"
    )
    parser.add_argument("--print", action="store_true", help="print E, I and c of each result")
    options = parser.parse_args()

    def show(name, unknowns):
        print(f"{name:14}" + "".join(f"{value:13.3g}" for value in quality(unknowns).values()), flush=True)
        if options.print:
            print(*(array[0].tolist() for array in matrices(unknowns[None])), sep="\n")

    print(" " * 14 + "".join(f"{name:>13}" for name in quality(SHIPPED["usual"])))
    for name, unknowns in SHIPPED.items():
        show(name, unknowns)
    for seed in options.seed or range(options.seeds):
        show(f"seed {seed}", found := optimised(approached(random_start(seed))))
        if options.seed:
            show("with hydrogen", optimised(found, objective_with_hydrogen, 3))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
