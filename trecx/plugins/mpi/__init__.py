"""Several cores or machines, as the ranks that mpiexec starts.

## Command run: Starting ranks

| Started by | What happens |
|---|---|
| `mpiexec`, `srun --mpi=pmi2` | the ranks share one run. Without a suitable MPI library, that is refused |
| `srun --mpi=pmix` | the same if mpi4py's library knows PMIx, which the `mpich` wheel does not; else separate runs,
    with a note |
| `srun --mpi=none` | separate runs, with a note |
| any of these with `TRECX_MPI=off` | separate runs |

Ranks that differ in the name of their input, its items, its data files or the version of trecx are refused. If not all
of them call `trecx run`, it stops after 45 s and one more per rank, or after `TRECX_MPI_WAIT` seconds.
"""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("team", "MPI", ".team:MpiTeam", "under mpiexec")
