"""Against a real SLURM of one node, such as with_slurm.sh starts. Skipped without one, and on a cluster."""

import os
import re
import shutil
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path

import pytest

import trecx


def slurm(*words, check=True):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=300)
    assert not (check and done.returncode), done.stderr
    return done.stdout + done.stderr


def has_one_node():
    if not (shutil.which("sinfo") and Path(os.environ.get("SLURM_CONF", "/etc/slurm/slurm.conf")).is_file()):
        return False
    return slurm("sinfo", "--noheader", "--Node", "--format=%t", check=False).split() == ["idle"]


pytestmark = pytest.mark.skipif(not has_one_node(), reason="there is no idle SLURM of one node")
needs_mpi = pytest.mark.skipif(not find_spec("mpi4py"), reason="mpi4py is not installed")
RUN = sys.executable, "-m", "trecx", "run"
SLOW = """
#define END 1500
Axis: name,nCoefficients,lower end,upper end,order
 X,32,-6,6,16
Operator: hamiltonian=0.5<d_1_d>+0.5<Q*Q>
TimePropagation: begin=0, end=END, fixStep=0.004
"""


def until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline, slurm("squeue")
        time.sleep(0.2)


def queued():
    """The states of the jobs that this test has submitted."""
    rows = [line.split(" ", 1) for line in slurm("squeue", "--noheader", "--array", "--format=%t %Z").splitlines()]
    return [state for state, folder in rows if folder.startswith(str(Path.cwd()))]


def submitted(cli, *words):
    Path("slow.inp").write_text(SLOW)
    return re.search(r"Submitted batch job (\d+)", cli("submit", *words))[1]


def is_propagating(run):
    return sum(file.stat().st_size for file in Path(run).glob("records/norm")) > 100


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=needs_mpi)])
def test_scancel_leaves_a_checkpoint_and_no_job(cli, ranks):
    job = submitted(cli, "slow.inp", "END=1e6", "--ranks", ranks)
    until(lambda: is_propagating("slow/0000"))
    slurm("scancel", job)
    until(lambda: not queued())
    assert trecx.load("slow/0000").summary["status"] == "interrupted" and Path("slow/0000/checkpoint.h5").exists()


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=needs_mpi)])
def test_a_job_that_is_warned_goes_on_in_another(cli, ranks):
    job = submitted(cli, "slow.inp", "--ranks", ranks)
    until(lambda: is_propagating("slow/0000"))
    slurm("scancel", "--batch", "--signal=USR1", job)
    until(lambda: not queued())
    assert trecx.load("slow/0000").summary["survival"] == pytest.approx(1, abs=1e-8)
    assert "Taken up from" in Path("slow/0000/outf").read_text()


def test_a_restart_stays_within_the_limit_on_jobs(cli):
    job, running = submitted(cli, "slow.inp", "END=1500,1501", "--jobs", 1), []
    until(lambda: is_propagating("slow/scan00/0000"))
    slurm("scancel", "--batch", "--signal=USR1", f"{job}_0")
    until(lambda: running.append((states := queued()).count("R")) or not states)
    assert max(running) == 1 and "Taken up from" in Path("slow/scan00/0000/outf").read_text()
    cli("scan", "slow/scan00", "--collect")


def test_a_scan_that_exceeds_the_size_of_an_array(cli, oscillator):
    count = 1 + min(8, int(re.search(r"MaxArraySize *= (\d+)", slurm("scontrol", "show", "config"))[1]))
    submitted(cli, "osc.inp", f"OMEGA=1:2:{count}")
    until(lambda: not queued())
    assert f"{count} runs, 0 not completed" in cli("scan", "osc/scan00", "--collect")


@needs_mpi
def test_tasks_of_srun_share_a_run_or_say_why_not(oscillator):
    assert "separate run" not in slurm("srun", "-n2", "--mpi=pmi2", *RUN, "osc.inp")
    assert len(list(Path("osc").iterdir())) == 1
    line = 'exec "$@" osc.inp OMEGA=$((1 + SLURM_PROCID))'
    assert "differ in" in slurm("srun", "-n2", "--mpi=pmi2", "bash", "-c", line, "-", *RUN, check=False)
    for kind in ["none", *["pmix"] * ("pmix" in slurm("srun", "--mpi=list"))]:
        shutil.rmtree("osc")
        is_separate = "separate run" in slurm("srun", "-n2", f"--mpi={kind}", *RUN, "osc.inp")
        assert len(list(Path("osc").iterdir())) == 1 + is_separate


def test_a_job_sees_the_cores_and_memory_that_it_is_granted():
    code = "from trecx.core import *; print(available_cores(), available_memory())"
    slurm("sbatch", "--wait", "-n1", "--mem=500", "--output=granted", f"--wrap={sys.executable} -c '{code}'")
    cores, memory = Path("granted").read_text().split()
    assert int(cores) <= 2 and int(memory) == 500 * 2**20  # a core may have two threads
