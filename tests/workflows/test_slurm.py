"""The script is run by bash, with a stand-in for sbatch that records its arguments."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

import trecx
from trecx.workflows.slurm import seconds_of

PROPAGATION = """
Axis: name,nCoefficients,lower end,upper end,order
 X,32,-6,6,16
Operator: hamiltonian=0.5<d_1_d>+0.5<Q*Q>
TimePropagation: begin=0, end=150, fixStep=0.004
"""


@pytest.fixture(autouse=True)
def calls(tmp_path, monkeypatch):
    (folder := tmp_path / "bin").mkdir()
    (folder / "sbatch").write_text('#!/bin/sh\necho "$@" >> "$SBATCH_CALLS"\necho Submitted batch job 7\n')
    (folder / "sbatch").chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("SBATCH_CALLS", str(tmp_path / "calls"))
    return lambda: (tmp_path / "calls").read_text().splitlines()


def test_an_array_runs_its_points_under_an_awkward_name(cli, oscillator, calls):
    name = "it's $(touch made) `touch made`; é"
    oscillator.rename(f"{name}.inp")
    assert "Submitted batch job 7" in cli(
        "submit", f"{name}.inp", "OMEGA=1:3:3", "--sbatch=--partition=long", "--jobs", 2
    )
    script = Path(name, "scan00", "job.sh")
    assert {"#SBATCH --array=0-2%2", '#SBATCH --partition="long"'} <= set(script.read_text().splitlines())
    assert calls() == ["job.sh"]
    subprocess.run(["bash", script], env=os.environ | {"SLURM_ARRAY_TASK_ID": "1"}, check=True, capture_output=True)
    assert trecx.load(script.parent / "0001")["eigen/values"][0] == pytest.approx(1, abs=1e-5)
    assert "2 waiting" in cli("scan", script.parent, "--collect", code=1)
    assert not list(Path().rglob("made"))


def test_a_job_checkpoints_at_the_warning_submits_itself_and_resumes(cli, calls):
    Path("long.inp").write_text(PROPAGATION)
    cli("submit", "long.inp", "--time", "2:00:00")
    script = Path("long/0000/job.sh")
    assert "#SBATCH --signal=B:USR1@144" in script.read_text()
    with subprocess.Popen(["bash", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as job:
        while job.poll() is None and not Path("long/0000/records/norm").exists():
            time.sleep(0.01)
        time.sleep(0.05)
        job.send_signal(signal.SIGUSR1)
        job.communicate()
    assert (job.returncode, calls()) == (0, ["job.sh", "job.sh 1"])
    assert trecx.load("long/0000").status == "interrupted"
    again = subprocess.run(["bash", script, "1"], check=True, capture_output=True, text=True)
    assert "Taken up from the stored state" in again.stdout
    assert trecx.load("long/0000").summary["survival"] == pytest.approx(1, abs=1e-9)
    assert len(calls()) == 2


@pytest.mark.parametrize(
    "words",
    [
        ["--sbatch", "--qos=a\ntouch made"],
        ["--sbatch", "--array=1"],
        ["--time", "1:00:00\ntouch made"],
        ["--time", "2"],
        ["-Operator:hamiltonian=<R>"],
    ],
)
def test_what_is_wrong_is_refused_before_anything_is_reserved(cli, oscillator, words):
    cli("submit", "osc.inp", *words, code=2)
    assert not Path("osc").exists()


def test_the_script_asks_for_the_threads_and_ranks_of_the_run(cli, oscillator):
    cli("submit", "osc.inp", "--threads=4", "--no-submit")
    cli("submit", "osc.inp", "--ranks", 3, "--no-submit")
    threaded, distributed = (Path(f"osc/000{number}/job.sh").read_text() for number in (0, 1))
    assert "--ntasks=1\n#SBATCH --cpus-per-task=4" in threaded and "mpiexec" not in threaded
    assert "--ntasks=3\n#SBATCH --cpus-per-task=1" in distributed and "command=(mpiexec -n 3 " in distributed


def test_time_limits_mean_what_they_mean_to_slurm():
    limits = ("90", "90:30", "1:30:00", "2-12", "2-12:30", "1-0:0:5")
    assert [seconds_of(limit) for limit in limits] == [5400, 5430, 5400, 216000, 217800, 86405]
