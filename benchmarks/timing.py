"""What the speed benchmarks share."""

import time
from pathlib import Path

import numpy as np

from trecx.core import Problem, Registry, Settings

INPUTS = Path(__file__).parent / "inputs"
LARGE_HELIUM = {"WAVES": "4", "ELEMENTS": "7", "ORDER": "12"}


def problem(name, overrides=None):
    return Problem(Settings((INPUTS / f"{name}.inp").read_text(encoding="utf-8"), Registry(), overrides))


def seconds_per_call(function, calls, rounds=9):
    """The median CPU time."""
    function()
    samples = []
    for _ in range(rounds):
        start = time.process_time()
        for _ in range(calls):
            function()
        samples.append((time.process_time() - start) / calls)
    return float(np.median(samples))
