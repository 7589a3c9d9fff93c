"""The term Φ(t) in i dΨ/dt = H Ψ + Φ."""

from trecx.core import Category, Register, hookimpl, item


class SourceTerm(Category):
    """Φ(t) in i dΨ/dt = H Ψ + Φ is the sum over the rows of time · operator · (function or state)."""

    category = "SourceTerm"
    table = True

    time: str = item("1", "a formula in t; it may use prefactors such as LaserFz[t]")
    function: str | None = item(None, "a formula in the names of the axes; it is not normalised")
    state: str | None = item(None, "instead: a normalised state, written like Initial:kind")
    operator: str | None = item(None, "an operator string, applied to the function or state")


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "SourceTerm", SourceTerm)
    register("source", "SourceTerm", ".terms:terms", "sums of a function of time times a function of the axes")
    register("drive", "SourceTerm", ".activity:drive", "keeps the steps from jumping over a short source")
