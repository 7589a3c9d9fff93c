"""The categories that the kernel itself reads."""

from __future__ import annotations

from trecx.core.category import Category, item


class Title(Category):
    """A name for the calculation, on the line below `Title:`."""

    category = "Title"
    analysis_only = True

    text: str = item("tRecX calculation", "the title")


class Constant(Category):
    """Named numbers for use in any formula."""

    category = "Constant"
    table = True

    name: str = item(..., "the constant's name")
    value: float = item(..., "its value", infinite=True)


class AxisRow(Category):
    """The discretization. Consecutive rows of one name form one axis; the axes' order is that of operator factors."""

    category = "Axis"
    table = True

    name: str | None = item(None, "the coordinate, optionally numbered (X, Rn1); default: that of the row above")
    n_coefficients: int | None = item(None, "number of elements times order", gt=0)
    n_elem: int | None = item(None, "number of equal elements, instead of nCoefficients", gt=0)
    order: int | None = item(None, "functions per element, that is the degree plus one", gt=0)
    lower_end: float | None = item(
        None, "default: the coordinate's limit", names=("lower end",), dimension="length", infinite=True
    )
    upper_end: float | None = item(
        None, "default: the coordinate's limit", names=("upper end",), dimension="length", infinite=True
    )
    functions: str | None = item(None, "the basis; default: that of the coordinate")
    exact_integral: bool = item(False, "integrate exactly instead of on the basis's own nodes")


class BasisConstraint(Category):
    """Removes combinations of basis functions."""

    category = "BasisConstraint"
    table = True

    kind: str = item(..., "the constraint, with its parameters in []")
    axes: str | None = item(None, "the axes it relates, joined by '.'; default: the constraint's own")


class Operators(Category):
    """The equation i dΨ/dt = (hamiltonian + interaction) Ψ, as operator strings."""

    category = "Operator"

    hamiltonian: str = item(..., "the Hamiltonian H0")
    interaction: str | None = item(None, "added to H0 during propagation")


class Numbering(Category):
    """How run directories are named."""

    category = "RunDirectory"
    analysis_only = True

    digits: int = item(4, "digits of a run's number", ge=1, le=9)


class EngineChoice(Category):
    """How operators are applied. All engines give the same results, up to rounding."""

    category = "Engine"
    analysis_only = True

    name: str | None = item(None, "default: the fastest installed; reference is plain NumPy, and slow", flag="engine")


class Parallel(Category):
    """Large propagations and spectra can use several cores, as threads or under mpiexec."""

    category = "Parallel"
    analysis_only = True

    threads: int = item(1, "number of threads; at most as many as there are cores are used", flag="threads", ge=1)
    least_share: int = item(
        15_000, "the fewest coefficients for each core; a propagation of under four times as many is not divided", ge=1
    )


BUILTIN_CATEGORIES: tuple[type[Category], ...] = (
    Title,
    Constant,
    AxisRow,
    BasisConstraint,
    Operators,
    Numbering,
    EngineChoice,
    Parallel,
)
