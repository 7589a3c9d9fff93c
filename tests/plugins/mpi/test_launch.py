"""Ranks that do not belong together, and launchers that are told apart by their environment."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from trecx.cli.console import console_report
from trecx.core import Report
from trecx.plugins.mpi.launch import joined_library

MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent)
needs_mpi = pytest.mark.skipif(MPIEXEC is None, reason="the mpich wheel is not installed")
WELL = "Axis: name=X,order=9,lowerEnd=0,upperEnd=1\nOperator: hamiltonian={}<1>\nEigen: select=All\n"


def on_two_ranks(folder, line, **environment):
    """`trecx` stands for the command in the `line` of bash."""
    command = [MPIEXEC, "-n", "2", "bash", "-c", f'trecx() {{ "$0" -m trecx "$@"; }}; {line}', sys.executable]
    return subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True, timeout=200
    )


@needs_mpi
@pytest.mark.parametrize(
    ("line", "difference"),
    [
        ("trecx run 0/h$PMI_RANK.inp", "input file ('h0.inp' and 'h1.inp')"),
        ("cd $PMI_RANK; trecx run h0.inp", "input, overrides or data files"),
    ],
)
def test_ranks_with_different_inputs_are_refused(tmp_path, line, difference):
    for number, name in enumerate(("0/h0.inp", "0/h1.inp", "1/h0.inp")):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(WELL.format(1 + number))
    done = on_two_ranks(tmp_path, line)
    assert (done.returncode, done.stderr.count(f"ranks 0 and 1 differ in their {difference}")) == (2, 1)
    assert not list(tmp_path.rglob("inpc"))


@needs_mpi
def test_a_rank_that_is_left_alone_does_not_wait_for_ever(tmp_path):
    done = on_two_ranks(tmp_path, "if [ $PMI_RANK = 0 ]; then trecx run h.inp; fi", TRECX_MPI_WAIT="1")
    assert done.returncode and "not all MPI ranks have called 'trecx run' within 1 s" in done.stderr


@pytest.mark.parametrize(
    ("environment", "world", "is_joined", "note"),
    [
        ({"PMIX_RANK": "0", "SLURM_STEP_NUM_TASKS": "2"}, 2, True, ""),
        ({"PMIX_RANK": "1"}, 2, True, ""),
        ({"PMIX_RANK": "0", "SLURM_STEP_NUM_TASKS": "2", "BUILD": "MPICH Version: 5"}, 2, False, "without PMIx"),
        ({"PMIX_RANK": "0", "SLURM_STEP_NUM_TASKS": "2"}, 1, False, "does not know this launcher"),
        ({"PMIX_RANK": "0", "SLURM_STEP_NUM_TASKS": "2"}, None, False, "pip install mpi4py"),
        ({"PMIX_RANK": "0", "SLURM_STEP_NUM_TASKS": "1"}, None, False, ""),
        ({"SLURM_STEP_NUM_TASKS": "2"}, None, False, "--mpi=pmi2"),
        ({"SLURM_NTASKS": "2"}, None, False, ""),
        ({"PMI_SIZE": "2", "TRECX_MPI": "off"}, 2, False, ""),
    ],
)
def test_tasks_share_a_run_or_say_that_they_do_not(monkeypatch, capsys, environment, world, is_joined, note):
    build = environment.get("BUILD", "Open MPI")
    calls = {"Get_library_version": lambda: build, "Is_initialized": lambda: True}
    library = SimpleNamespace(rc=dict, MPI=SimpleNamespace(COMM_WORLD=SimpleNamespace(size=world), **calls))
    monkeypatch.setitem(sys.modules, "mpi4py", world and library)
    monkeypatch.setattr(os, "environ", environment)
    assert (joined_library() is not None) == is_joined
    said = capsys.readouterr().err
    assert note in said and ("separate run" in said) == bool(note)


def test_the_terminal_that_openmpi_gives_gets_no_progress_bar(monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    with console_report() as report:
        assert type(report) is not Report
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "1")
    with console_report() as report:
        assert type(report) is Report
