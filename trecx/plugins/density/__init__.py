"""Densities |Ψ|² and Ψ*·AΨ on product grids, and records of AΨ."""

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
