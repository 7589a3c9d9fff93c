r"""Densities |Ψ|² and Ψ*·AΨ on product grids, and records of AΨ.

## Input Plot: Densities

`Plot` has one row per axis. It writes |ψ|², or |r·ψ|² on `Rn`, at the print times or for each eigenstate:

    Plot: axis,points,lowerBound,upperBound
     Rn,101,0,10
     Eta,31,-1,1

Axes that are not listed are integrated over their unscaled part, with their measure. The parabolic factor enters as
soon as one of its axes is integrated. An axis with 0 points gives one column per basis function, such as one per l. The
transformation goes through the tree of the basis one axis at a time, so no matrix for the whole grid is formed.

With `operator` in the first row, the plot is Re Ψ\*·AΨ, whose integral is the expectation value of A. The operator is
`hamiltonian` or any operator string, and may depend on time. This is the current density for the interaction
`iLaserAz[t]<1_d>`:

    Plot: axis,points,lowerBound,upperBound,operator
     X,201,-20,20,-i<1_d>+i*iLaserAz[t]<1>

A factor `-i` before A gives the imaginary part. AΨ is expanded in the basis, like Ψ. It therefore lacks the partial
waves that A raises beyond the basis, and it vanishes at a wall. Where the true AΨ does not, as for `<<Coulomb>>` or a
derivative at r = 0, the plot oscillates by some 10 % in the element at the wall: make that element small.

`Output: apply='<Q>, hamiltonian'` keeps the coefficients of AΨ for each listed operator at the print times, in
result.h5. `System.on_grid` takes them to a grid.

## Output: Densities

`wfTIME` and `eigenfunctionN` have the coordinates, then the density. TIME is in optical cycles if there is a laser.
"""

from typing import Literal

from trecx.core import Category, Register, hookimpl, item


class Plot(Category):
    """Writes the density at the print times, or that of eigenstates. One row per axis; others are integrated out."""

    category = "Plot"
    table = True

    axis: str = item(..., "the axis")
    points: int = item(0, "number of equidistant points, ends included; 0 keeps the basis functions", ge=0, le=100_000)
    lower_bound: float = item(0.0, "first point", dimension="length")
    upper_bound: float | None = item(None, "last point; default: the first", dimension="length")
    usage: Literal["grid", "separate", "sum"] | None = item(
        None, "rows of the file (default for the first two axes with points), one column each, or summed"
    )
    digits: int = item(8, "significant digits", ge=1, le=17)
    append: bool = item(False, "write all times into the one file wf")
    interval: float = item(0.0, "least time between plots", dimension="time", ge=0)
    tag_min: float = item(float("-inf"), "first time to plot", dimension="time", infinite=True)
    tag_max: float = item(float("inf"), "last time to plot", dimension="time", infinite=True)


class PlottedOperator(Category):
    """The first row may name an operator."""

    category = "Plot"
    table = True

    operator: str | None = item(None, "plot Re Ψ*·AΨ in place of |Ψ|²; A is an operator string, or hamiltonian")


class RecordedOperators(Category):
    """Operators to apply to the state."""

    category = "Output"

    apply: str = item("", "operators A, separated by commas; AΨ at the print times goes to result.h5, records/applied")


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Plot", Plot)
    register("input", "Plot:operator", PlottedOperator)
    register("input", "Output:apply", RecordedOperators)
    register("output", "applied", ".applied:during_propagation", "the records of AΨ")
    register("output", "density", ".output:during_propagation", "the files wf<time>")
    register("eigenstate output", "density", ".output:of_eigenstates", "the files eigenfunction<number>")
    register("chart", "densities", ".charts:charts", "the files wf<time> and eigenfunction<number>", order=70)
