"""The command as a user meets it, in real processes."""

import os
import pty
import subprocess
import sys

import pytest
from support import TUTORIAL, command, summary

OSCILLATOR = (TUTORIAL / "00HarmonicOsc1.inp").read_text()


def test_a_run_writes_its_files_and_plain_lines(tmp_path):
    (tmp_path / "atom.inp").write_text((TUTORIAL / "09HydrogenSpectrum.inp").read_text())
    done = command("run", "atom.inp", "-nR=120", cwd=tmp_path)
    directory = tmp_path / "atom" / "0000"
    assert (done.returncode, done.stderr) == (0, "")
    assert "\x1b" not in done.stdout
    assert "Initial <H0>: -0.5" in (directory / "outf").read_text().replace("-0.4999999", "-0.5")
    names = {"inpc", "outf", "expec", "Laser", "spec_partial", "result.h5", "summary.json", "spectrum.png"}
    assert names <= {path.name for path in directory.iterdir()}
    assert {"initial_energy", "survival", "spectrum_integral", "seconds", "warnings"} <= summary(directory).keys()
    assert summary(directory)["status"] == "completed"


def test_a_terminal_shows_the_time_left(tmp_path):
    (tmp_path / "atom.inp").write_text((TUTORIAL / "06TimeProp.inp").read_text())
    reader, writer = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    process = subprocess.Popen(
        [sys.executable, "-m", "trecx", "run", "atom"], cwd=tmp_path, stdout=writer, env=environment
    )
    os.close(writer)
    shown = b""
    try:
        while chunk := os.read(reader, 1 << 16):
            shown += chunk
    except OSError:  # how a terminal reports its end
        pass
    os.close(reader)
    assert process.wait() == 0
    assert b"left" in shown
    assert b"Completed in" in shown


@pytest.mark.parametrize(
    ("right", "wrong", "advice"),
    [("Eigen:", "Eigne:", "did you mean 'Eigen'"), ("<Q^2>", "<Q^2><1>", "one for each of the axes X")],
)
def test_a_wrong_input_is_explained_and_leaves_nothing(tmp_path, right, wrong, advice):
    text = OSCILLATOR.replace(right, wrong)
    (tmp_path / "wrong.inp").write_text(text)
    done = command("run", "wrong.inp", cwd=tmp_path)
    line = text[: text.index(wrong)].count("\n") + 1
    assert done.returncode == 2
    assert f"wrong.inp, line {line}: " in done.stderr
    assert advice in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "wrong").exists()


def test_help_and_plugins_come_from_the_registry():
    assert "phiCEO" in command("help", "Laser").stdout
    assert "basis: polExp" in command("plugins").stdout


def test_a_plain_run_loads_no_library_that_only_other_plugins_need(tmp_path):
    """Each costs every run a tenth of a second."""
    (tmp_path / "atom.inp").write_text((TUTORIAL / "09HydrogenSpectrum.inp").read_text())
    code = "import atexit, sys; from trecx.cli import main; atexit.register(lambda: print(*sys.modules)); main()"
    words = [sys.executable, "-c", code, "run", "atom.inp", "-Laser:FWHM=0.2 OptCyc"]
    loaded = set(subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=True).stdout.split())
    assert "trecx.plugins.tsurff.sphere" in loaded
    slow = {f"scipy.{name}" for name in ("optimize", "interpolate", "integrate", "ndimage", "spatial", "stats")}
    assert not loaded & {*slow, "pyscf", "mpi4py", "matplotlib.pyplot"}


def test_the_help_text_loads_no_numerics():
    code = "import sys, trecx.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split()
    assert "trecx.cli" in loaded
    assert not {"numpy", "scipy", "numba", "matplotlib", "pydantic"} & set(loaded)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("import trecx.cli; raise KeyboardInterrupt", "Interrupted."),
        ("import trecx.cli.failures as f\nwith f.reported_failures(): 1e300**2", "too large or too small"),
    ],
)
def test_neither_an_early_interruption_nor_an_unforeseen_error_shows_its_calls(fault, message):
    script = f"import sys, typer\ntry: exec({fault!r})\nexcept typer.Exit: sys.exit(1)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode and message in done.stderr
    assert "Traceback" not in done.stderr
