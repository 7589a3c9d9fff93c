"""This checkout against the release, in turns on one core: CPU time and peak memory of the whole command.

Names on the command line select cases; "scan" is a scan of intensities against separate runs of the release.
The release is taken from git and installed into build/release.
"""

import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from timing import INPUTS

RELEASE = "5eac676"
ROOT = Path(__file__).resolve().parent.parent
BEYOND_RELEASE = {"attoclock"}  # inputs that it cannot read
ROUNDS = int(os.environ.get("ROUNDS", "3"))


def installed_release():
    """The folder to put first on Python's path. It uses the libraries of this environment."""
    target = ROOT / "build" / "release" / RELEASE
    if not target.exists():
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(["git", "archive", "-o", Path(folder, "source.tar"), RELEASE], cwd=ROOT, check=True)
            with tarfile.open(Path(folder, "source.tar")) as archive:
                archive.extractall(folder, filter="data")
            install = ["install", "--quiet", "--no-deps", "--no-build-isolation", "--target", target, folder]
            subprocess.run([sys.executable, "-m", "pip", "--disable-pip-version-check", *install], check=True)
    return target


def measured(words, folder, release=None):
    """CPU seconds and peak MB of `trecx` with these words."""
    environment = os.environ | ({"PYTHONPATH": str(release)} if release else {})
    command = [sys.executable, "-m", "trecx", *words]
    process = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"trecx {' '.join(words)} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def scan(folder, release):
    """Seconds and MB of a scan of `hydrogen` in one process, and of the release's separate runs."""
    item, values = "Laser:I(W/cm2)", [f"{value:.3g}" for value in np.linspace(5e13, 2e14, 16)]
    separate = np.array([measured(["run", "hydrogen", f"-{item}={value}"], folder, release) for value in values])
    with tempfile.TemporaryDirectory() as empty:  # a scan that is there already would only be resumed
        shutil.copy(INPUTS / "hydrogen.inp", empty)
        together = measured(["scan", "hydrogen.inp", f"{item}={','.join(values)}", "--jobs", "1"], empty)
    return together, (separate[:, 0].sum(), separate[:, 1].max())


def compare(names, release):
    print(f"| Case | Seconds | {RELEASE} | Faster by | MB | {RELEASE} |")
    with tempfile.TemporaryDirectory() as folder:
        for name in {"hydrogen-fixed-step", "hydrogen", *names} - {"scan"}:
            shutil.copy(INPUTS / f"{name}.inp", folder)
        for name in ("hydrogen-fixed-step", "hydrogen"):  # these fill the caches of compiled code
            for version in (None, release):
                measured(["run", name], folder, version)
        for name in names:
            runs = [
                scan(folder, release)
                if name == "scan"
                else [measured(["run", name], folder, one) for one in (None, release)]
                for _ in range(ROUNDS)
            ]
            (seconds, memory), (before, memory_before) = np.min(runs, 0)  # other users only ever add to the time
            cells = f"{seconds:.1f} | {before:.1f} | {before / seconds:.2f} | {memory:.0f} | {memory_before:.0f}"
            print(f"| {name} | {cells} |", flush=True)


if __name__ == "__main__":
    compare(
        sys.argv[1:] or [*sorted({file.stem for file in INPUTS.glob("*.inp")} - BEYOND_RELEASE), "scan"],
        installed_release(),
    )
