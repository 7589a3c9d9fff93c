"""The gauge ψ = exp(i (A·r̂)(f − r)) ψ_velocity, with f = r s(r) and s rising smoothly from 0 to 1.

In velocity gauge the field drags the tightly bound shells along, which takes tiny steps. In length gauge it barely
stirs them. With N = A·r̂, the interaction becomes

    iN [½(f′∂ + ∂f′) + (f/r²)(l(l+1) − l′(l′+1))/2] + ½(f′² − s²) N² + ½(s² − 1) A² + (F·r̂)(r − f)
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations_with_replacement

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, OperatorTree, Problem, RealArray, Sparse, TimeFactor
from trecx.plugins.laser.api import LaserField

_SINE = "sqrt((1-Q)*(1+Q))"
_UNIT_VECTOR = ({"Phi": "cos(Q)", "Eta": _SINE}, {"Phi": "sin(Q)", "Eta": _SINE}, {"Eta": "Q"})


def core_gauge(
    problem: Problem, components: list[int], inner: float, outer: float
) -> tuple[OperatorTree, OperatorTree]:
    """The interaction, and the operator (A·r̂)(f − r) of the transformation; s rises between `inner` and `outer`."""
    products, laser = problem.discretization.products(), problem.shared(LaserField)
    s = f"(1-trunc[{inner!r},{outer!r}])"
    slope = f"({s}-Q*trunc[{inner!r},{outer!r},1])"
    unit = {j: products.channel_matrix(_UNIT_VECTOR[j]) for j in components}
    l = problem.sector.labels("Eta")
    square = sp.diags_array(l * (l + 1) / 2)

    def tree(*terms: tuple[TimeFactor, complex, Sparse, str]) -> OperatorTree:
        floors = [(f, weight, one) for f, weight, angular, r in terms for one in products.floors({"Rn": r}, angular)]
        return OperatorTree.from_terms(problem.size, floors)

    def factor(name: str, function: Callable[[RealArray, RealArray], Array]) -> TimeFactor:
        return TimeFactor(f"core gauge {name}", lambda times: function(*laser(times)))

    interaction = exponent = tree()
    for j, n in unit.items():
        potential, field = factor(f"A{j}", lambda a, f, j=j: a[j]), factor(f"F{j}", lambda a, f, j=j: f[j])  # type: ignore[misc]
        interaction += tree(
            (potential, 0.5j, n, f"{slope}_d"),
            (potential, -0.5j, n, f"d_{slope}"),
            (potential, 1j, n @ square - square @ n, f"{s}/Q"),
            (field, 1, n, f"Q*(1-{s})"),
        )
        exponent += tree((potential, 1, n, f"Q*({s}-1)"))
    for j, k in combinations_with_replacement(components, 2):
        product = factor(f"A{j}A{k}", lambda a, f, j=j, k=k: a[j] * a[k])  # type: ignore[misc]
        angular = (unit[j] @ unit[k] + unit[k] @ unit[j]) / (1 + (j == k))
        interaction += tree((product, 0.5, angular, f"{slope}^2-{s}^2"))
        if j == k:
            interaction += tree((product, 0.5, sp.eye_array(len(l)), f"{s}^2-1"))
    return interaction, exponent


def velocity_components(problem: Problem, interaction: OperatorTree) -> list[int] | None:
    """The directions j for which `interaction` is exactly Σ iA_j ∂_j; None if it is anything else."""
    names = [f"iLaserA{name}[t]" for name in "xyz"]
    used = {name.replace("A0", "Az") for factor in interaction.factors for name in factor.parameters}
    laser = problem.shared(LaserField)
    times = laser.sample_times(4)
    if not len(times) or not used <= set(names):
        return None
    potential = np.abs(laser(times)[0])
    components = [j for j in range(3) if names[j] in used and potential[j].any()]
    if not components:
        return None
    expected = problem.operator("+".join(f"{names[j]}<<D/D{'XYZ'[j]}>>" for j in components))
    probe = np.array(np.random.default_rng(0).standard_normal(problem.size) * problem.sector.occupied.ravel(), complex)
    for time in [*times[potential.argmax(1)], *times[len(times) // 3 :: len(times) // 7 + 1]]:
        wanted = expected(probe, time)
        if np.abs(interaction(probe, time) - wanted).max() > 1e-10 * np.abs(wanted).max():
            return None
    return components
