import csv
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support import registry, summary

import trecx
from trecx.runs.drawing import Style
from trecx.runs.pool import Pool
from trecx.workflows.reserving import reserve
from trecx.workflows.scan import read_scan
from trecx.workflows.scan_report import ScanTable

ENDLESS = b"""
Axis: name,nCoefficients,lower end,upper end,order
 X,16,-4,4,8
Operator: hamiltonian=0.5<d_1_d>+0.5<Q*Q>
TimePropagation: begin=0, end=1e7, fixStep=0.01
"""


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def wait_for(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.05)
    raise AssertionError("it did not happen")


def test_a_grid_survives_failing_points_and_resumes(cli, oscillator):
    words = ("scan", "osc.inp", "OMEGA=2,1,1/0", "-Axis:order=18,24", "--jobs", 2)
    assert "2 failed" in cli(*words, code=1)
    rows = rows_of("osc/scan00/scan.csv")
    assert [row["status"] for row in rows] == ["completed", "completed", "failed"] * 2
    assert [float(row["energy 1"]) for row in rows if row["energy 1"]] == pytest.approx([3, 1.5] * 2, abs=1e-4)
    assert "division by zero" in rows[2]["messages"]
    assert Path("osc/scan00/scan.png").stat().st_size > 10_000

    stamp = Path("osc/scan00/0000/log").stat().st_mtime_ns
    oscillator.write_text(oscillator.read_text() + "# A new comment is no new scan.\n")
    assert "osc/scan00: 6 points in 6 runs, 2 not completed" in cli(*words, "--collect", code=1)
    assert Path("osc/scan00/0000/log").stat().st_mtime_ns == stamp

    listed = list(csv.DictReader(cli("runs", "osc/scan00", "--csv").splitlines()))
    assert list(listed[0])[-2:] == ["OMEGA", "Axis:order[1]"]
    assert float(listed[1]["energy"]) == pytest.approx(0.5, abs=1e-6)


def test_the_exact_levels_lie_within_the_error_bars(cli, oscillator, without_processes):
    coarse = ("-Axis:order=7", "-Axis:nCoefficients=28")
    cli("scan", "osc.inp", "OMEGA=0.25:1:3:log", *coarse, "--error-bars", "--jobs", 1)
    rows = rows_of("osc/scan00/scan.csv")
    for row in rows:
        error = abs(float(row["energy 1"]) - 1.5 * float(row["OMEGA"]))
        assert error < float(row["energy 1 error"]) < 10 * error
    assert [row["largest error from"] for row in rows][-1] == "order"
    charts, style = ScanTable(read_scan(Path("osc/scan00")), registry()).charts(Style())
    assert style.log_x
    assert charts[""].x == pytest.approx([0.25, 0.5, 1])
    assert charts[""].errors["energy 0"] == pytest.approx([float(row["energy 0 error"]) for row in rows])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["OMEGS=1,2"], "did you mean 'OMEGA'"),
        (["OMEGA=1,2", "-Operator:hamiltonian=<R>"], "unknown name 'R'"),
        (["OMEGA=1"], "nothing to scan"),
    ],
)
def test_a_wrong_scan_leaves_no_folder(cli, oscillator, words, cause):
    assert cause in cli("scan", "osc.inp", *words, code=2)
    assert not Path("osc").exists()


def test_a_changed_data_file_is_a_new_scan_and_each_run_has_its_copy(cli, oscillator):
    words = ("submit", "osc.inp", "OMEGA=1,2", "-Operator:hamiltonian=0.5<d_1_d>+OMEGA<Numerical[v.dat](Q)>")
    for number, height in enumerate((1.0, 2.0)):
        np.savetxt("v.dat", [[x, height] for x in range(-9, 10)])
        assert f"scan0{number}" in cli(*words, "--no-submit")
    lowest = trecx.run("osc/scan00/0001")["eigen/values"][0]
    assert lowest == pytest.approx(2 + (np.pi / 16) ** 2 / 2)


def test_a_killed_process_takes_only_its_own_run_along(oscillator):
    reserve(Path("endless"), ENDLESS, {}, {})
    reserve(Path("short"), oscillator.read_bytes(), {}, {})
    with Pool(registry(), 1) as pool:
        running = pool._threads.submit(pool._run, Path("endless"), False)
        wait_for(Path("endless/expec").exists)
        assert trecx.load("endless").status == "running"
        pool._started[0].kill()
        running.result()
        (short,) = pool.run([Path("short")], lambda result: None)
    assert short.status == "completed"
    assert "died" in summary(Path("endless"))["error"]


def test_stopping_a_scan_checkpoints_its_runs_and_leaves_no_process(tmp_path):
    (tmp_path / "long.inp").write_bytes(ENDLESS)
    words = [sys.executable, "-m", "trecx", "scan", "long.inp", "-TimePropagation:end=1e7,2e7", "--jobs", "1"]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True) as scan:
        try:
            wait_for(Path("long/scan00/0000/records/norm").exists)
            time.sleep(0.2)
        finally:
            scan.send_signal(signal.SIGTERM)
    with pytest.raises(ProcessLookupError):
        os.killpg(scan.pid, 0)
    assert Path("long/scan00/0000/checkpoint.h5").exists()
    assert [trecx.load(f"long/scan00/000{n}").status for n in (0, 1)] == ["interrupted", "waiting"]
