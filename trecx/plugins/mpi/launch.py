"""Tells from the environment whether a launcher has started several processes, and joins them."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from trecx.core import InputError, OtherMemberError

# The variables for size and rank, the innermost launcher first: OpenMPI, MVAPICH, and MPICH or `srun --mpi=pmi2`.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
)
_WAIT_SECONDS = 45  # and one more for each rank, since they all load Python from one disk
_SEPARATE = "set TRECX_MPI=off for separate runs"
_WATCHDOG = """
import os, select, signal, sys
if not select.select([0], [], [], float(sys.argv[2]))[0]:
    print(sys.argv[3], file=sys.stderr, flush=True)
    os.kill(int(sys.argv[1]), signal.SIGKILL)
"""


def _number(name: str, default: int) -> int:
    return int(text) if (text := os.environ.get(name, "")).isdecimal() else default


def joined_library() -> Any:
    """mpi4py's MPI, if this process is one of several ranks; otherwise None."""
    is_interactive = "SLURM_PTY_PORT" in os.environ and os.isatty(0)  # `srun --pty` gives the shell to one task only
    if os.environ.get("TRECX_MPI") == "off" or is_interactive:
        return None
    for size_name, rank_name in _LAUNCHERS:
        if size := _number(size_name, 0):
            return _required(size, _number(rank_name, 0)) if size > 1 else None
    # PMIx does not tell the size, and many clusters use it for every srun, whether MPI is meant or not.
    size, cause = _number("SLURM_STEP_NUM_TASKS", 0), "give srun --mpi=pmi2 or --mpi=pmix"
    if "PMIX_RANK" in os.environ and size != 1:
        library, cause = _joined(size, by_pmix=True)
        if library and library.COMM_WORLD.size > 1:
            return library
    if size > 1 or _number("PMIX_RANK", 0):
        note = f"Note: each of the {size or 'launched'} tasks makes a separate run. To share one, {cause}."
        if _number("SLURM_PROCID", 0) == 0 or not size:
            print(note, file=sys.stderr, flush=True)
    return None


def _required(size: int, rank: int) -> Any:
    library, cure = _joined(size)
    if library and library.COMM_WORLD.size == size:
        return library
    if rank:
        raise OtherMemberError
    raise InputError(f"to run on {size} MPI ranks, {cure}. Or use --threads without a launcher, or {_SEPARATE}")


def _joined(size: int, by_pmix: bool = False) -> tuple[Any, str]:
    """The library or None, and what to do if it does not see the other ranks."""
    try:
        import mpi4py

        mpi4py.rc(initialize=False, finalize=True)
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        return None, "install mpi4py and an MPI library, as with 'pip install mpi4py mpich'"
    build = MPI.Get_library_version().lower()
    if by_pmix and "mpich" in build and "pmix" not in build:  # it would abort
        return None, "give srun --mpi=pmi2, since this MPICH is built without PMIx"
    if not MPI.Is_initialized():
        with _deadline(size):
            MPI.Init_thread()
    return MPI, "use the mpiexec or the srun --mpi that suits mpi4py's MPI library, which does not know this launcher"


@contextmanager
def _deadline(size: int) -> Iterator[None]:
    """MPI's start waits for all ranks for ever and holds Python's lock, so only another process can end it."""
    if sys.platform == "win32":
        yield
        return
    seconds = _number("TRECX_MPI_WAIT", _WAIT_SECONDS + size)
    message = (
        f"Stopped: not all MPI ranks have called 'trecx run' within {seconds} s. Call it on every rank, "
        f"or {_SEPARATE}. TRECX_MPI_WAIT sets the seconds to wait."
    )
    command = [sys.executable, "-I", "-S", "-c", _WATCHDOG, str(os.getpid()), str(seconds), message]
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0) as watchdog:
        try:
            yield
        finally:
            watchdog.kill()
