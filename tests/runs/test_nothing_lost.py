"""Runs are stopped in every way, and must go on to the very result of an undisturbed one."""

import errno
import json
import os
import random
import re
import resource
import signal
import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import command, rerun, run, summary, table

from trecx.cli import app
from trecx.core import InputError, Propagator, RunError
from trecx.plugins.rk4.stepper import RungeKutta4
from trecx.runs.claim import locked, new_directory
from trecx.runs.hdf5 import writing

pytestmark = pytest.mark.filterwarnings("ignore:.*fork")

ATOM = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 X,12,-Infty,-15,polExp[0.5]
 X,48,-15,15,polynomial,8
 X,12,15,Infty,polExp[0.5]
Absorption: axis=X, theta=0.3, upper=15
Operator: hamiltonian='0.5<d_1_d>-<trunc[10,15]/sqrt(Q*Q+2)>', interaction=iLaserAz[t]<1_d>
Laser: shape=cos2, I(W/cm2)=1e13, FWHM=20, ePhoton=1
TimePropagation: method=RK4, print=1, checkpoint=0
Spectrum: radialPoints=40, iSurff=true
"""
LONG = ATOM.replace("FWHM=20", "FWHM=200").replace("checkpoint=0", "checkpoint=0.02")
QUICK = ATOM.replace("FWHM=20", "FWHM=5").replace("print=1, checkpoint=0", "print=5, fixStep=0.04")


@pytest.fixture(autouse=True)
def _empty_pictures(monkeypatch):
    """Drawing would take most of the time of the runs made in this process."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda self, path, format: path.write_bytes(b""))


def outcome(directory):
    assert summary(directory)["status"] == "completed"
    with h5py.File(directory / "result.h5") as file:
        final = file["wave_function/final"][:]
    return np.delete(table(directory / "expec"), 1, 1).tolist(), (directory / "spec_total").read_text(), final.tolist()


def contents(directory):
    return {str(path.relative_to(directory)): path.read_bytes() for path in directory.rglob("*") if path.is_file()}


def results(directory):
    return {name: content for name, content in contents(directory).items() if name != "outspec"}


def start(target, room=resource.RLIM_INFINITY):
    """`trecx run` in a process of its own, forked to save the imports. Returns its number and its output."""
    output, into = os.pipe()
    if (child := os.fork()) == 0:
        code = 99
        try:
            sys.stdout = sys.stderr = os.fdopen(into, "w", buffering=1)
            signal.signal(signal.SIGINT, signal.default_int_handler)
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
            app(["run", str(target)])
        except SystemExit as stop:
            code = stop.code
        finally:
            os._exit(code)
    os.close(into)
    return child, os.fdopen(output)


def ended(child, output):
    with output:
        return output.read(), os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def test_one_run_survives_every_signal_and_a_file_size_limit(tmp_path):
    expected = outcome(run(LONG, tmp_path))
    target, directory, chance = tmp_path / "case.inp", tmp_path / "case/0001", random.Random(1)
    for number, percent in [(signal.SIGKILL, 10), (signal.SIGTERM, 20), (signal.SIGINT, 30), (signal.SIGKILL, 40)]:
        child, output = start(target)
        rows = (row for line in output if (row := re.match(r" +[\d.]+ +([\d.]+) +-?[\d.]+ ", line)))
        next(row for row in rows if float(row[1]) >= percent)
        time.sleep(0.005 * chance.random())
        os.kill(child, signal.SIGSTOP)
        try:
            with pytest.raises(RunError, match="another process"):
                rerun(directory)
        finally:
            os.kill(child, number)
            os.kill(child, signal.SIGCONT)
        assert ended(child, output)[1] == (-number if number == signal.SIGKILL else 128 + number)
        assert summary(directory)["status"] == ("running" if number == signal.SIGKILL else "interrupted")
        target = directory
    text, code = ended(*start(directory, int(1.1 * (directory / "records/surface").stat().st_size)))
    assert code == 1
    assert "File too large" in text
    assert outcome(rerun(directory)) == expected
    assert "Taken up" in (directory / "outf").read_text()
    assert not (directory / "records").exists()


def crashed_at(operation, action):
    """Do `action` in a process that dies, with no clean-up, at the n-th change of a name on disk. False if none."""
    if (child := os.fork()) == 0:
        count = iter(range(10**6))

        def watch(event, arguments):
            if (
                event in ("os.rename", "os.remove", "os.rmdir")
                and Path(arguments[0]).exists()
                and next(count) == operation
            ):
                os.kill(os.getpid(), signal.SIGKILL)

        sys.addaudithook(watch)
        try:
            action()
        finally:
            os._exit(0)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])


def test_a_kill_between_any_two_file_operations(tmp_path):
    expected, operation = outcome(run(QUICK, tmp_path)), 0
    while (folder := tmp_path / str(operation)).mkdir() or crashed_at(operation, lambda: run(QUICK, folder)):
        if (folder / "case/0000").exists():
            assert outcome(rerun(folder / "case/0000")) == expected
        operation += 1
    assert operation > 12


def test_a_kill_during_a_second_analysis_leaves_the_first_whole(tmp_path):
    directory, finer = run(QUICK, tmp_path), {"Spectrum:radialPoints": "60"}
    first, operation = contents(directory), 0
    while crashed_at(operation, lambda: rerun(directory, finer)):
        assert (directory / "expec").read_bytes() == first["expec"]
        assert first["spec_total"] in (path.read_bytes() for path in directory.glob("**/spec_total"))
        operation += 1
    assert outcome(directory) == outcome(run(QUICK, tmp_path, finer))
    assert (directory / "backup00/spec_total").read_bytes() == first["spec_total"]


@pytest.mark.parametrize("room", [3_000, 20_000, 45_000])
def test_a_disk_that_fills_while_hdf5_writes(tmp_path, room):
    expected, before = outcome(run(QUICK, tmp_path)), resource.getrlimit(resource.RLIMIT_FSIZE)
    (tmp_path / "case/0000/result.h5").rename(tmp_path / "whole.h5")
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        with pytest.raises(OSError) as failure, writing(tmp_path / "whole.h5") as file:
            for number in range(20):
                file[f"group{number}/array"] = np.ones(300)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert failure.value.errno == errno.EFBIG
    (tmp_path / "whole.h5").rename(tmp_path / "case/0000/result.h5")
    assert outcome(rerun(tmp_path / "case/0000")) == expected


def stopped_halfway(tmp_path, monkeypatch, text=QUICK):
    advance = Propagator.advance

    def interrupted(self, position):
        if position.time > 0:
            raise KeyboardInterrupt
        return advance(self, position)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Propagator, "advance", interrupted)
        run(text, tmp_path)
    return max((tmp_path / "case").iterdir())


@pytest.mark.parametrize("choice", ["method=IMEX", "auto=true"])
def test_other_steppers_resume_exactly(tmp_path, monkeypatch, choice):
    text = ATOM.replace("method=RK4, print=1, checkpoint=0", choice)
    expected = outcome(run(text, tmp_path))
    assert outcome(rerun(stopped_halfway(tmp_path, monkeypatch, text))) == expected


def test_a_checkpoint_in_another_stepper_s_representation_is_converted(tmp_path, monkeypatch):
    expected = table(run(QUICK, tmp_path) / "spec_total")
    directory = stopped_halfway(tmp_path, monkeypatch)
    monkeypatch.setattr(RungeKutta4, "enter", lambda self, time, y: 1j * y)
    monkeypatch.setattr(RungeKutta4, "leave", lambda self, time, y: -1j * y)
    np.testing.assert_allclose(table(rerun(directory) / "spec_total"), expected, rtol=1e-6)


def test_a_refused_override_does_not_stick(tmp_path, monkeypatch):
    text = QUICK.partition("Spectrum")[0]
    for directory in (run(text, tmp_path), stopped_halfway(tmp_path, monkeypatch, text)):
        with pytest.raises(InputError, match="no record of surface"):
            rerun(directory, {"Spectrum:radialPoints": "10"})
        with pytest.raises(InputError, match="other values of Laser:FWHM"):
            rerun(directory, {"Laser:FWHM": "10"})
        assert summary(rerun(directory))["status"] == "completed"


def test_running_a_finished_directory_changes_nothing(tmp_path):
    directory = run(QUICK, tmp_path, {"Spectrum:radialPoints": "30"})
    before = results(directory)
    assert results(rerun(directory)) == results(rerun(directory / "inpc")) == before


def test_a_new_grid_needs_no_propagation_and_keeps_the_old_spectrum(tmp_path, monkeypatch):
    finer = {"Spectrum:radialPoints": "70", "Spectrum:maxEnergy": "2"}
    directory, direct = run(QUICK, tmp_path), run(QUICK, tmp_path, finer)
    before = results(directory)
    monkeypatch.setattr(RungeKutta4, "step", None)
    after = results(rerun(directory, finer))
    np.testing.assert_allclose(table(directory / "spec_total"), table(direct / "spec_total"), rtol=1e-6, atol=1e-12)
    assert after["backup00/spec_total"] == before["spec_total"]
    assert all(after[name] == before[name] for name in ("inpc", "outf", "expec", "Laser"))
    assert summary(directory)["seconds"]["propagation"] == json.loads(before["summary.json"])["seconds"]["propagation"]
    assert results(rerun(directory)) == after
    rerun(directory, dict.fromkeys(finer, "") | {"Spectrum:radialPoints": "40"})
    assert (directory / "spec_total").read_bytes() == before["spec_total"]


def test_results_of_the_cpp_program_are_moved_aside(tmp_path):
    for name, text in {"inpc": QUICK, "expec": "old", "outf": "old", "spec_total": "old", "notes": "mine"}.items():
        (tmp_path / name).write_text(text)
    rerun(rerun(tmp_path / "inpc"), {"Spectrum:radialPoints": "9"})
    assert contents(tmp_path / "earlier") == dict.fromkeys(("expec", "outf", "spec_total"), b"old")
    assert (tmp_path / "notes").read_text() == "mine"
    assert len(table(tmp_path / "spec_total")) == 9


def test_twenty_runs_at_once_get_twenty_directories(tmp_path):
    (tmp_path / "levels.inp").write_text("Axis: name=X,order=9,lowerEnd=0,upperEnd=1\nEigen: select=All\n")
    overrides = [{"Operator:hamiltonian": f"{number}<1>"} for number in range(1, 21)]
    gate, opener = os.pipe()
    children = []
    for own in overrides:
        if (child := os.fork()) == 0:
            try:
                os.close(opener)
                os.read(gate, 1)
                rerun(tmp_path / "levels.inp", own)
            finally:
                os._exit(0)
        children.append(child)
    os.close(opener)
    os.close(gate)
    for child in children:
        os.waitpid(child, 0)
    assert sorted(path.name for path in (tmp_path / "levels").iterdir()) == [f"{n:04d}" for n in range(20)]
    assert sorted(round(table(eig)[0, 0]) for eig in tmp_path.glob("levels/*/eig")) == list(range(1, 21))


def test_racing_for_a_number_loses_no_directory(tmp_path):
    def claim(number):
        return new_directory(tmp_path / "a.inp", 3, lambda draft: (draft / "inpc").write_text(str(number)))

    with ThreadPoolExecutor(20) as pool:
        paths = list(pool.map(claim, range(100)))
    assert [(path / "inpc").read_text() for path in paths] == [str(number) for number in range(100)]
    with locked(paths[0]), pytest.raises(RunError, match="another process"), locked(paths[0]):
        pass


def test_memory_does_not_grow_with_the_records(tmp_path, monkeypatch):
    monkeypatch.setattr("trecx.runs.checkpoint._CHUNK_BYTES", 1 << 15)
    text = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,1
 Eta,40
 Rn,6,0,10,polynomial,6
 Rn,4,10,Infty,polExp[0.2]
Absorption: axis=Rn, theta=0.3, upper=10
Operator: hamiltonian=0.5<<Laplacian>>-<1><1><3*exp(-Q*Q/9)>
TimePropagation: fixStep=0.002, store=0, end=1
Surface: points=10
"""

    def peak(end):
        tracemalloc.start()
        size = (run(text, tmp_path, {"TimePropagation:end": str(end)}) / "result.h5").stat().st_size
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return np.array([highest, size])

    run(text, tmp_path)
    memory, disk = peak(4) - peak(1)
    assert disk > 1.5e6
    assert memory < disk / 5


def test_a_path_with_blanks_and_accents_on_an_ascii_terminal(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    source = tmp_path / "Größe ψ/my run.inp"
    source.parent.mkdir()
    source.write_text("Title:\nψ\nRunDirectory: digits=2\n" + QUICK, encoding="utf-8")
    done = command("run", source.with_suffix(""), "-nR=7")
    assert done.returncode == 0, done.stderr
    assert len(table(source.with_suffix("") / "00/spec_total")) == 7
    assert "Spectrum:radialPoints[1]=7 \\inputValue{7} \\default{50}" in (source.parent / "my run/00/linp").read_text()
