"""The peak memory of helium_scaling.inp on one core and in the largest of several ranks, and whether they agree.

    python benchmarks/memory.py [RANKS ...]

It takes 3 GB alone, and 0.6 GB for each rank. The ranks need no cores of their own.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

INPUT, SIZE = Path(__file__).with_name("helium_scaling.inp"), ["WIDTH=4", "CORNER=12"]
COMPARED = ["wave_function/final", "records/surface/value", "observables/values"]


def measured(launcher):
    """The peak resident megabytes of the largest process, and the arrays that the run has stored."""
    with tempfile.TemporaryDirectory() as folder:
        command = [*launcher, sys.executable, "-m", "trecx", "run", shutil.copy(INPUT, folder), *SIZE]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"failed: {' '.join(map(str, command))}")
        with h5py.File(Path(folder, INPUT.stem, "0000", "result.h5")) as file:
            return usage.ru_maxrss * 1024 / 1e6, np.concatenate([file[name][:].ravel() for name in COMPARED])


if __name__ == "__main__":
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    alone, expected = measured([])
    print(f"| Ranks | MB in the largest | Of one core's | Largest difference |\n| 1 | {alone:.0f} | | |", flush=True)
    for ranks in sys.argv[1:] or ["8", "16"]:
        peak, found = measured([mpiexec, "-n", ranks])
        print(f"| {ranks} | {peak:.0f} | {peak / alone:.1%} | {np.abs(found - expected).max():.0e} |", flush=True)
