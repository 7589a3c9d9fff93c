"""Populations of eigenstates during a propagation, and the ground, excited and ionised fractions after it.

## Output: Ground, excited and ionised fractions

A propagation of one bound particle with one radial or Cartesian axis ends with three numbers, in `outf` and in
`summary.json`. Here P_n = |⟨n|Ψ⟩|², with the left eigenvector of `hamiltonian` as the bra.

| Key | Definition |
|---|---|
| `ground` | P of the initial state, such as argon's 3p. If the run did not start in an eigenstate, P of the lowest one
    |
| `excited` | the sum of P over all other bound states, Rydberg states beyond the basis included |
| `ionised` | 1 − `ground` − `excited`. It is never clipped, so below the floor of the noise it may be negative |

Two further keys are not yields. `absorbed` is 1 − the norm in the box: it misses slow electrons and counts Rydberg
states that reach the absorber. 1 − `survival` is the depletion of the initial state, excitation included.

The fractions are left out, with the reason, if the run ends before the pulse does, or if `hamiltonian` couples more
than 1200 coefficients. The spectrum's integral is then not checked.

With `Occupation`, the table `occupations` has the number of each state, Re E, Im E, its quantum numbers and its final
population.
"""

from trecx.core import Category, Register, hookimpl, item


class Occupation(Category):
    """Adds populations of eigenstates to expec, and lists them in occupations. In a field they depend on the gauge."""

    category = "Occupation"

    states: str = item(..., "numbers from 0 by increasing energy: {0,1,3}, or a:b without b, or a:b:step")
    operator: str = item("hamiltonian", "the operator whose eigenstates are meant")


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Occupation", Occupation)
    register("observable", "occupation", ".populations:observables", "populations of eigenstates")
    register("output", "occupations", ".table:occupation_table", "the file occupations")
    register("expectation keyword", "Occupation", None, "Occupation[0,1,2] in expectationValue, like the category")
    register("check", "fractions", ".fractions:check", "reports the ground, excited and ionised fractions", order=40)
    register("quantity", "yield", ".fractions:ionisation_yield", "the ionised fraction", order=10)
    register("chart", "occupations", ".charts:charts", "the final populations", order=55)
