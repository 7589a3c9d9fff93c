"""Workers are stopped through their pipe, since on Windows a signal leaves no time for a checkpoint."""

import errno
import subprocess
import time
from pathlib import Path
from types import SimpleNamespace

from support import registry

import trecx
from trecx.runs.pool import Pool
from trecx.workflows.reserving import reserve

ENDLESS = b"""
Axis: name,nCoefficients,lower end,upper end,order
 X,16,-6,6,16
Operator: hamiltonian=0.5<d_1_d>+0.5<Q*Q>
TimePropagation: end=1e5, fixStep=0.001
"""


def test_a_worker_stops_at_a_checkpoint_without_a_signal(monkeypatch):
    monkeypatch.delattr(subprocess.Popen, "send_signal")
    reserve(run := Path("run"), ENDLESS, {}, {})
    with Pool(registry(), 1) as pool:
        started = pool._threads.submit(pool._run, run, False)
        while not started.done() and sum(file.stat().st_size for file in run.glob("records/norm")) < 100:
            time.sleep(0.01)
    assert trecx.load(run).summary["status"] == "interrupted" and (run / "checkpoint.h5").exists()


def test_the_pipe_of_a_dead_worker_on_windows_fails_one_run_only():
    def write(line):
        raise OSError(errno.EINVAL, "Invalid argument")

    reserve(run := Path("run"), ENDLESS, {}, {})
    with Pool(registry(), 1) as pool:
        pool._idle.put(SimpleNamespace(stdin=SimpleNamespace(write=write), stdout=True, wait=lambda: 3))
        assert "died with code 3" in pool.run([run], lambda result: None)[0].summary["error"]
