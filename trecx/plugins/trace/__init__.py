"""Follows eigenvalues while a parameter of the Hamiltonian changes: Stark and Floquet resonances.

## Input Trace: Following a level

`Trace` follows eigenvalues while a prefactor of the Hamiltonian changes. Hydrogen in a static field:

    Operator: hamiltonian=0.5<<Laplacian>>-<<Coulomb>>+F[E]<<Z>>
    Trace: eigenvalues=-0.5, fromQ=0, toQ=0.1, steps=21, function=F[E]=E

`eigenvalues` lists guesses for the first point, separated by blanks; `eig-file` takes them from the `eig` of an earlier
run. A repeated guess gets the next nearest state. `fromQ` and `toQ` may have units. The function receives atomic units.

At each point the eigenvalue nearest to the linear extrapolation is taken if its vector overlaps the previous one by
more than 0.8. Otherwise the best overlap among up to 20 neighbours decides. The overlap is |⟨a|b⟩| of coefficient
vectors of unit length. So a trace passes straight through a narrow avoided crossing, and follows one that its steps
resolve.

| Warning | Remedy |
|---|---|
| The best overlap is below 0.8: the trace may have jumped | More steps. For a level that is degenerate at `fromQ`,
    start a little later |
| The overlap is below 1 − `ovrErr`: that trace stops | More steps |
| Two traces end on the same eigenvalue | Better guesses, or more steps |
| Im E is above 1e-8 | A larger basis, or another angle; widths of that size are not converged |

## Input Trace: Floquet operators

In a periodic field the photon number is a `Vec` axis in front of the others. With the amplitude `A[I]` of the vector
potential and the frequency `omega`:

    <1>(H0) + omega<diagonal[Q-6]><<Overlap>> + A[I]/2(<delta[1]>-<delta[-1]>)<<D/DZ>> + A[I]^2/4<<Overlap>>

The offset 6 is the number of photons that can be absorbed. Make it larger than the number that ionises, and raise it
and the size of `Vec` until the width settles: no warning does that for you. Without the last term, energies are
relative to the ponderomotively shifted threshold. See `tutorial/90Floquet.inp`.

## Output: Traces

| File | Columns |
|---|---|
| `traceEig` | parameter in the unit of `toQ`, the function's value, Re E, Im E, overlap. With several guesses there is
    one file each, such as `traceEig-0.125` |
| `traceEigReal`, `traceEigImag` | parameter, then Re E or −Im E of each trace; `nan` after a stop |
| `trace.png` | energies and widths |
| result.h5, summary.json | `trace/parameter`, `trace/values`, `trace/overlaps`; the last point as `trace_energies` and
    `trace_widths` (Γ) |
"""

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
    summary = "eigenvalues as functions of a parameter, with Trace"
    register("task", "trace", ".task:Tracing", summary, when=lambda settings: settings.has(Trace))
    register("quantity", "traces", ".results:ends", "energy and width at the end of each trace", order=50)
    register("chart", "traces", ".results:charts", "energy and width over the parameter", order=40)
