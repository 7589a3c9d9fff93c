"""Locks that hold on one node only, and Windows' refusal to replace an open file, both imitated."""

import errno
import os
import signal
import time
from pathlib import Path

import pytest
from support import run, summary

import trecx
from trecx.core import RunError
from trecx.runs import claim, files
from trecx.runs.claim import locked

WELL = """
Axis: name,nCoefficients,lower end,upper end,order
 X,16,-6,6,16
Operator: hamiltonian=0.5<d_1_d>+0.5<Q*Q>
TimePropagation: end=1, fixStep=0.01, checkpoint=0
"""


@pytest.fixture
def on_node(monkeypatch, tmp_path):
    """Each lock succeeds, as if it were the first on its node. The directory is that of a running job."""
    monkeypatch.setattr("fcntl.flock", lambda *_: None)
    monkeypatch.setattr(claim, "_TOUCH_SECONDS", 0.02)
    (tmp_path / "inpc").write_text(WELL)
    (tmp_path / "summary.json").write_text('{"format": 1, "status": "running"}')
    return lambda name: monkeypatch.setattr("socket.gethostname", lambda: name)


def test_a_live_job_on_another_node_is_running_and_keeps_its_directory(on_node, tmp_path):
    on_node("node1")
    with locked(tmp_path):
        on_node("node2")
        assert trecx.load(tmp_path).status == "running"
        with pytest.raises(RunError, match="another process .* on node1"), locked(tmp_path):
            pass
    assert trecx.load(tmp_path).status == "interrupted"


def test_so_it_is_on_a_file_system_without_locks(on_node, tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", unsupported)
    with locked(tmp_path), pytest.raises(RunError, match="another process"), locked(tmp_path):
        pass


@pytest.mark.parametrize("clock_ahead", [0, 3600])
def test_a_job_that_died_on_another_node_is_taken_up_after_its_silence(on_node, tmp_path, monkeypatch, clock_ahead):
    (tmp_path / ".owner").write_text("node1\n")
    os.utime(tmp_path / ".owner", (time.time() + clock_ahead,) * 2)
    on_node("node2")
    assert trecx.load(tmp_path).status == "running"
    monkeypatch.setattr(claim, "_SILENT_SECONDS", 0.1)
    with locked(tmp_path):
        assert (tmp_path / ".owner").read_text().startswith("node2")
    assert not (tmp_path / ".owner").exists()


def test_a_file_that_is_open_for_a_moment_or_a_checkpoint_for_ever_does_not_end_a_run(tmp_path, monkeypatch):
    replace, tries = Path.replace, iter(range(10**6))

    def as_on_windows(source, target):
        if next(tries) % 3 or source.name == "checkpoint.h5":
            raise PermissionError(errno.EACCES, "Access is denied", str(target))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr(files, "_PAUSES", (0, 0, 0))
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda self, path, format: path.write_bytes(b""))
    directory = run(WELL, tmp_path)
    assert summary(directory)["survival"] == pytest.approx(1, abs=1e-9)
    assert "checkpoint is left out" in (directory / "outf").read_text()


@pytest.mark.parametrize("second", [signal.SIGTERM, signal.SIGINT])
def test_a_second_signal_does_not_cut_the_checkpoint_short(tmp_path, monkeypatch, second):
    from typer.testing import CliRunner

    from trecx.cli import app
    from trecx.core import Propagator

    advance, fsync = Propagator.advance, os.fsync

    def cancelled(self, position):
        if position.time > 0:
            monkeypatch.setattr(os, "fsync", lambda file: signal.raise_signal(second) or fsync(file))
            signal.raise_signal(signal.SIGTERM)
        return advance(self, position)

    monkeypatch.setattr(Propagator, "advance", cancelled)
    (tmp_path / "well.inp").write_text(WELL.replace("checkpoint=0", "checkpoint=1000"))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert CliRunner().invoke(app, ["run", str(tmp_path / "well.inp")]).exit_code == 128 + second
    finally:
        signal.signal(signal.SIGINT, before)
    assert (tmp_path / "well/0000/checkpoint.h5").exists()
    assert summary(tmp_path / "well/0000")["status"] == "interrupted"
