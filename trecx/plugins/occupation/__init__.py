"""Populations of eigenstates during a propagation, and the ground, excited and ionised fractions after it."""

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
