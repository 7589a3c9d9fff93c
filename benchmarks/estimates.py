"""Compares the time that `trecx check` gives with the CPU time of the run: python benchmarks/estimates.py INPUT ..."""

import re
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

UNITS = {"s": 1, "min": 60, "h": 3600, "days": 86400}


def timed(verb: str, path: Path) -> tuple[float, str]:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run([sys.executable, "-m", "trecx", verb, path], check=True, capture_output=True, text=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, done.stdout


for name in sys.argv[1:]:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copy(name, folder))
        checking, said = timed("check", copy)  # first, since it also compiles
        running = timed("run", copy)[0]
    ((number, unit),) = re.findall(r"^time: \D+(\S+) (\w+)", said, re.MULTILINE)
    estimate = float(number) * UNITS[unit]
    print(f"{copy.stem:26} run {running:6.1f} s, estimate {estimate / running:.2f} of it, check {checking:.1f} s")
