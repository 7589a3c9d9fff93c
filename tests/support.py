"""What the tests share: problems and runs from input text, and readers for the text files."""

import json
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np

from trecx.core import Problem, Registry, Report, Settings
from trecx.runs.execution import execute

ROOT = Path(__file__).parent.parent
TUTORIAL = ROOT / "tutorial"


@cache
def registry():
    return Registry()


def settings(text, overrides=None):
    return Settings(text, registry(), overrides)


def problem(text, overrides=None):
    return Problem(settings(text, overrides))


def levels(text, count, overrides=None):
    made = problem(text, overrides)
    return np.array([pair.values[0] for pair in made.eigensolver(made.hamiltonian()).lowest(count)])


def run(text, folder, overrides=None):
    """Run input text in this process, and return the run directory."""
    source = Path(folder) / "case.inp"
    source.write_text(text, encoding="utf-8")
    return rerun(source, overrides)


def rerun(path, overrides=None):
    return execute(Path(path), overrides or {}, registry(), Report()).path


def run_tutorial(name, folder, overrides=None):
    return run((TUTORIAL / f"{name}.inp").read_text(encoding="utf-8"), folder, overrides)


def command(*words, cwd=None):
    """The `trecx` command, in a process of its own."""
    return subprocess.run([sys.executable, "-m", "trecx", *map(str, words)], cwd=cwd, capture_output=True, text=True)


def summary(directory):
    return json.loads((directory / "summary.json").read_text(encoding="utf-8"))


def table(path):
    rows = (line.replace(",", " ").split() for line in path.read_text(encoding="utf-8").splitlines())
    return np.array([row for row in rows if row and not row[0].startswith("#")], float)


def distance(ours, reference, weight=1.0):
    """The relative L1 distance."""
    return (np.abs(ours - reference) * weight).sum() / (np.abs(reference) * weight).sum()
