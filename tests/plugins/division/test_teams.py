"""Threads and real MPI ranks against the serial run."""

import os
import shutil
import subprocess
import sys
import threading
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support import registry, run, summary
from team_cases import CASES, stored

from trecx.core import Report
from trecx.plugins.division import crew
from trecx.plugins.double_emission import spectrum
from trecx.plugins.rk4.stepper import RungeKutta4
from trecx.plugins.threads.team import ThreadTeam
from trecx.runs.execution import Prepared

HELIUM = CASES["helium"]
MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent)
needs_mpi = pytest.mark.skipif(MPIEXEC is None, reason="the mpich wheel is not installed")


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    return cache(lambda name: stored(run(CASES[name], tmp_path_factory.mktemp("serial"))))


def launch(ranks, folder, *words, program=("-m", "trecx"), **environment):
    command = [MPIEXEC, "-n", str(ranks), sys.executable, *program, "run", *words]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=folder, env=os.environ | environment, **pipes)


def on_ranks(ranks, text, folder, **options):
    (folder / "case.inp").write_text(text)
    process = launch(ranks, folder, "case.inp", **options)
    out, err = process.communicate(timeout=300)
    return process.returncode, out, err


@pytest.mark.parametrize(
    ("name", "threads", "words"),
    [
        ("helium", 7, ["3 × 2 blocks along Rn1 and Rn2", "too small to gain from all 7"]),
        ("helium, exponential", 4, ["2 × 2 blocks", "exponential RK4"]),
        ("helium on lines", 3, ["3 slabs"]),
        ("hydrogen", 2, ["2 ranges of channels"]),
        ("hydrogen", 5, ["5 slabs"]),
        ("hydrogen, implicit", 3, ["3 ranges of channels"]),
        ("source, implicit", 6, ["6 ranges of channels"]),
        ("deep core", 2, ["2 ranges of channels", "in length gauge"]),
    ],
)
def test_threads_agree_with_one(serial, name, threads, words, monkeypatch, tmp_path):
    monkeypatch.setattr(spectrum, "WORTH_SHARING", 0)
    (tmp_path / "case.inp").write_text(CASES[name])
    directory = Prepared(tmp_path / "case.inp", {}, registry(), Report(), ThreadTeam(threads)).run().path
    assert all(word in (directory / "outf").read_text() for word in words)
    assert np.abs(stored(directory) - serial(name)).max() < 1e-10


def test_a_slow_member_is_left_fewer_rows(serial, monkeypatch, tmp_path):
    clock, step, rows = threading.local(), RungeKutta4.step, []

    def timed_step(self, time, size, y):
        own = range(100)[self.equation.box[1]] if hasattr(self.equation, "box") else range(1, 1)
        clock.now = getattr(clock, "now", 0) + 1e3 * len(own) * (1 if own.start else 3)
        if not own.start:
            rows.append(len(own))
        step(self, time, size, y)

    monkeypatch.setattr(RungeKutta4, "step", timed_step)
    monkeypatch.setattr(crew, "time", SimpleNamespace(perf_counter=lambda: getattr(clock, "now", 0)))
    (tmp_path / "case.inp").write_text(HELIUM)
    directory = Prepared(tmp_path / "case.inp", {}, registry(), Report(), ThreadTeam(2)).run().path
    assert rows[-1] == pytest.approx(rows[0] / 2, abs=1)
    assert np.abs(stored(directory) - serial("helium")).max() < 1e-10


def test_a_small_problem_stays_on_one_core_and_threads_never_exceed_cores(tmp_path):
    overrides = {"Parallel:threads": "5000", "Parallel:leastShare": "", "TimePropagation:end": "-3"}
    log = (run(HELIUM, tmp_path, overrides) / "outf").read_text()
    assert "no more threads" in log
    assert "divided into" not in log


def test_a_failing_thread_ends_the_job_and_the_team_lives_on():
    def job(member, argument):
        failing = member.broadcast(argument)
        if member.rank == failing[0]:
            raise ValueError("this one")
        total = np.array([member.rank + 1.0])
        member.sum(total)
        return total[0]

    call = ThreadTeam(3).job(job)
    for rank in range(3):
        with pytest.raises(ValueError, match="this one"):
            call(np.array([rank]))
    assert call(np.array([-1])) == 6


@needs_mpi
def test_ranks_beyond_the_useful_ones_stay_idle(serial, tmp_path):
    code, out, err = on_ranks(5, HELIUM.replace("leastShare=1", "leastShare=700"), tmp_path)
    assert (code, err, out.count("divided into 2 × 2 blocks")) == (0, "", 1)
    assert np.abs(stored(tmp_path / "case" / "0000") - serial("helium")).max() < 1e-10


def test_a_sender_need_not_wait_for_its_receiver():
    def job(member, argument):
        own, other = np.array([member.rank + 1.0]), np.zeros(1)
        member.exchange({1 - member.rank: own}, {})()
        own[:] = 0
        member.exchange({}, {1 - member.rank: other})()
        return other[0]

    assert ThreadTeam(2).job(job)(None) == 2


@needs_mpi
@pytest.mark.parametrize(("ranks", "name"), [(2, "hydrogen"), (2, "helium, exponential"), (3, "hydrogen, implicit")])
def test_ranks_agree_with_one(serial, ranks, name, tmp_path):
    code, out, err = on_ranks(ranks, CASES[name], tmp_path)
    assert (code, err) == (0, "")
    assert out.count(f"divided into {ranks} ") == 1
    assert f"has {ranks} MPI ranks on 1 node." in (tmp_path / "case" / "0000" / "outf").read_text()
    assert np.abs(stored(tmp_path / "case" / "0000") - serial(name)).max() < 1e-10


# Makes the step named by FAULT misbehave: "rank kind".
FAULTY = """
import os, signal, sys
from trecx.cli import main
from trecx.core import RunError
from trecx.plugins.rk4.stepper import RungeKutta4
rank, kind = os.environ["FAULT"].split()
step = RungeKutta4.step
def faulty(self, time, size, y):
    if time > 0 and os.environ["PMI_RANK"] == rank:
        if kind == "error":
            raise RunError("a fault on one rank")
        os.kill(os.getpid(), signal.SIGTERM)
    step(self, time, size, y)
RungeKutta4.step = faulty
main()
"""


@needs_mpi
@pytest.mark.parametrize(("fault", "message"), [("1 error", "a fault on one rank"), ("0 signal", "Interrupted")])
def test_one_rank_ends_all_and_the_run_resumes_on_three(serial, fault, message, tmp_path):
    code, _, err = on_ranks(2, HELIUM, tmp_path, program=("-c", FAULTY), FAULT=fault)
    assert code != 0
    assert err.count(message) == 1
    assert "Traceback" not in err
    out, _ = launch(3, tmp_path, "case/0000").communicate(timeout=300)
    assert "Taken up from" in out
    assert summary(tmp_path / "case" / "0000")["status"] == "completed"
    assert np.abs(stored(tmp_path / "case" / "0000") - serial("helium")).max() < 1e-10


@needs_mpi
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HELIUM.replace("fixStep", "fixStp"), "did you mean 'fixStep'"),
        (HELIUM + "Initial: state=99999\n", "must lie between"),
        (HELIUM.replace("cutEnergy=40", "cutEnergy=1"), "raise cutEnergy"),
    ],
    ids=["before the initial state", "on the root alone", "after it"],
)
def test_a_wrong_input_is_told_once(text, message, tmp_path):
    code, _, err = on_ranks(2, text, tmp_path)
    assert (code, err.count(message)) == (2, 1)
    assert not (tmp_path / "case").exists()


@needs_mpi
def test_without_mpi4py_it_says_what_to_install(tmp_path):
    program = ("-c", "import sys; sys.modules['mpi4py'] = None; from trecx.cli import main; main()")
    code, _, err = on_ranks(2, HELIUM, tmp_path, program=program)
    assert (code, err.count("pip install mpi4py")) == (2, 1)
