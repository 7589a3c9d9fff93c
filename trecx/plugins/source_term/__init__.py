"""The term Φ(t) in i dΨ/dt = H Ψ + Φ.

## Input SourceTerm: Sources

Each row of `SourceTerm` adds `time` · `operator` · (`function` or `state`) to Φ(t):

    SourceTerm: time,function
     exp(-0.5*i*t-(t/20)^2),exp(-X^2)

`time` is a formula in t, and may use prefactors such as `LaserFz[t]`. `function` is expanded as above, without being
normalised. `state` is written like `Initial:kind`. First-order perturbation theory for a level at −0.5 is:

    Initial: kind=Zero
    SourceTerm: time=exp(0.5*i*t), state=Hinitial, operator=iLaserAz[t]<<D/DZ>>

The time functions are sampled at 2¹⁸ points, so that no step jumps over a short burst. The norm is free to grow, and
summary.json has no `absorbed`. A source that moves must be written as a sum of products. For a spectrum it must lie
inside the surface.
"""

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
