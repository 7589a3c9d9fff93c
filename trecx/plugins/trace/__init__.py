"""Follows eigenvalues while a parameter of the Hamiltonian changes: Stark and Floquet resonances."""

from trecx.core import Category, Register, hookimpl, item


class Trace(Category):
    """Follows eigenvalues of the Hamiltonian, in which `function` is a prefactor, from fromQ to toQ."""

    category = "Trace"

    eigenvalues: tuple[complex, ...] = item((), "guesses for the first point, separated by blanks")
    eig_file: str | None = item(None, "instead: the file eig of an earlier run", names=("eig-file",))
    function: str = item("traceF[Q]=(Q)", "the prefactor's name and formula, as in A[I]=sqrt(I)/0.057")
    from_q: str = item("0", "the first value of the parameter; a unit is allowed", names=("fromQ", "from"))
    to_q: str = item("0", "the last value; its unit is that of the output", names=("toQ", "to"))
    steps: int = item(11, "number of points, ends included", ge=1, le=100_000)
    ovr_err: float = item(
        float("inf"), "stop a trace when the overlap with the point before falls below 1 − ovrErr", gt=0, infinite=True
    )


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Trace", Trace)
    register("task", "trace", ".task:Tracing", "eigenvalues as functions of a parameter, with Trace")
    register("quantity", "traces", ".results:ends", "energy and width at the end of each trace", order=50)
    register("chart", "traces", ".results:charts", "energy and width over the parameter", order=40)
