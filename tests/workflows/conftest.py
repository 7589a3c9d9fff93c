import pytest
from typer.testing import CliRunner

from trecx.cli import app
from trecx.runs.pool import Pool
from trecx.runs.worker import run_one

OSCILLATOR = """\
Title:
An oscillator
#define OMEGA 1
Axis: name,nCoefficients,lower end,upper end,order
 X,72,-8,8,18

Operator: hamiltonian=0.5<d_1_d>+OMEGA*OMEGA/2<Q*Q>
Eigen: select=SmallReal[2]
"""


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def without_processes(monkeypatch):
    """Starting one takes longer than these runs. test_scan.py has the real ones."""
    monkeypatch.setattr(Pool, "_run", lambda pool, directory, pictures: run_one(directory, pictures, pool._registry))


@pytest.fixture
def cli():
    """The command, in this process. It must end with `code`."""

    def invoke(*words, code=0):
        done = CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
        assert done.exit_code == code, done.output
        return done.output

    return invoke


@pytest.fixture
def oscillator(tmp_path):
    """The file osc.inp, with the levels OMEGA (n + 1/2)."""
    (path := tmp_path / "osc.inp").write_text(OSCILLATOR)
    return path
