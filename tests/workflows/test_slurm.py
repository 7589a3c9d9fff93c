"""The script is run by bash, with a stand-in for sbatch that records its arguments."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import trecx
from trecx.workflows.slurm import Job, script, seconds_of

PROPAGATION = """
Axis: name,nCoefficients,lower end,upper end,order
 X,32,-6,6,16
Operator: hamiltonian=0.5<d_1_d>+0.5<Q*Q>
TimePropagation: begin=0, end=150, fixStep=0.004
"""
SBATCH = """#!/bin/sh
last=$(sed -n 's/^#SBATCH --array=0-\\([0-9]*\\).*/\\1/p' job.sh)
if [ "${last:-0}" -ge "${MAX_ARRAY_SIZE:-1001}" ]; then
    echo "sbatch: error: Batch job submission failed: Invalid job array specification" >&2
    exit 1
fi
echo "$@" >> "$SBATCH_CALLS"
echo Submitted batch job 7
"""
# In place of trecx: notes its run, and then completes it or sends the job's shell a signal.
STAND_IN = """#!/bin/bash
echo "$1" >> started
if [ "$1" = "$STOP_AT" ]; then trap 'exit 143' TERM; kill "-$SIGNAL" $PPID; while sleep 0.01; do :; done; fi
if [ "$1" = "$FAIL_AT" ]; then exit 2; fi
mkdir "$1" && echo ' "status": "completed"' > "$1/summary.json"
"""


@pytest.fixture(autouse=True)
def calls(tmp_path, monkeypatch):
    (folder := tmp_path / "bin").mkdir()
    (folder / "sbatch").write_text(SBATCH)
    (folder / "scontrol").write_text('#!/bin/sh\necho "$@" >> "$SBATCH_CALLS"\nexit "${REFUSED:-0}"\n')
    for program in folder.iterdir():
        program.chmod(0o755)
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
    cli("submit", "osc.inp", "--ranks", 3, "--threads=4", "--no-submit")
    threaded, distributed = (Path(f"osc/000{number}/job.sh").read_text() for number in (0, 1))
    assert "--ntasks=1\n#SBATCH --cpus-per-task=4" in threaded and "mpiexec" not in threaded
    assert "--ntasks=3\n#SBATCH --cpus-per-task=1" in distributed and "mpiexec -n 3 " in distributed


def test_mpiexec_is_that_of_an_environment_that_is_not_active(tmp_path, monkeypatch):
    (mpiexec := tmp_path / "mpiexec").touch(0o755)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    assert f"command=({mpiexec} -n 2 " in script(Job([], None, 2), tmp_path, [tmp_path], 1)


def test_ranks_without_mpiexec_are_refused_before_anything_is_reserved(cli, oscillator, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    assert "needs mpi4py and mpiexec" in cli("submit", "osc.inp", "--ranks", 2, code=1)
    assert not Path("osc").exists()


def task_of_a_large_scan(at_once=None, **environment):
    """Task 7 of 2500 runs: its exit code, and the runs that it has started so far."""
    text = script(Job([], at_once, 1), Path(), [Path(str(number)) for number in range(2500)], 1)
    assert "#SBATCH --array=0-1000" in text
    Path("stand-in").write_text(STAND_IN)
    Path("job.sh").write_text(re.sub("command=.*", "command=(bash stand-in)", text))
    array = {"SLURM_ARRAY_JOB_ID": "40", "SLURM_ARRAY_TASK_ID": "7"}
    done = subprocess.run(["bash", "job.sh"], env=os.environ | array | environment, capture_output=True, timeout=60)
    return done.returncode, Path("started").read_text().split()


def test_tasks_share_a_scan_that_is_larger_than_an_array_may_be(calls):
    assert task_of_a_large_scan(STOP_AT="1008", SIGNAL="USR1") == (0, ["7", "1008"])
    assert calls() == ["--array=7 job.sh 1"]
    assert task_of_a_large_scan(FAIL_AT="1008") == (2, ["7", "1008", "1008", "2009"])


def test_a_cancelled_task_starts_nothing_more(tmp_path):
    assert task_of_a_large_scan(STOP_AT="7", SIGNAL="TERM") == (143, ["7"])
    assert not (tmp_path / "calls").exists()


def test_a_restart_keeps_the_limit_on_the_tasks_at_a_time(calls):
    stop = {"STOP_AT": "7", "SIGNAL": "USR1"}
    assert task_of_a_large_scan(3, **stop)[0] == 0 and calls() == ["requeue 40_7"]
    task_of_a_large_scan(3, REFUSED="1", SLURM_RESTART_COUNT="4", **stop)
    assert calls()[2:] == ["--array=7 --dependency=singleton job.sh 5"]
    assert task_of_a_large_scan(3, SLURM_RESTART_COUNT="30", **stop)[0] == 1 and len(calls()) == 3


def test_an_array_shrinks_to_what_the_cluster_takes(cli, oscillator, monkeypatch):
    monkeypatch.setenv("MAX_ARRAY_SIZE", "3")
    assert "2 tasks share the 9 runs" in cli("submit", "osc.inp", "OMEGA=1:3:9")
    assert "tasks=2 " in Path("osc/scan00/job.sh").read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow only Unicode names")
def test_names_that_are_not_utf8(cli, oscillator, monkeypatch):
    (folder := Path(os.fsdecode(b"gr\xf6\xdfe"))).mkdir()
    oscillator.rename(folder / f"{folder}.inp")
    monkeypatch.chdir(folder)
    cli("submit", f"{folder}.inp")
    subprocess.run(["bash", folder / "0000/job.sh"], check=True, capture_output=True)
    assert trecx.load(folder / "0000")["eigen/values"][0] == pytest.approx(0.5, abs=1e-5)


def test_time_limits_mean_what_they_mean_to_slurm():
    limits = ("90", "90:30", "1:30:00", "2-12", "2-12:30", "1-0:0:5")
    assert [seconds_of(limit) for limit in limits] == [5400, 5430, 5400, 216000, 217800, 86405]
