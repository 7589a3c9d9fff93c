"""This checkout against the release, in turns on one core: CPU time and peak memory of the whole command.

Names on the command line select among the inputs; "scan" is a scan of intensities against separate runs of the release.
ROUNDS in the environment says how often each is run. The release is taken from git and installed into build/release.
"""

import compileall
import json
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
ROUNDS = int(os.environ.get("ROUNDS", "3"))
GOALS = {"attoclock": 5, "helium-1+1-infrared": 3, "hydrogen-1600nm": 2, "xenon": 2, "hydrogen": 1.7, "scan": 3}
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
COMPARED = "survival", "spectrum_integral"
BRIEFLY = ["-Laser:FWHM=0.1 OptCyc"]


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


def measured(verb, name, words=(), release=None):
    """CPU seconds and peak MB of `trecx verb name words` in an empty folder, and the results of its runs."""
    environment = os.environ | ONE_THREAD | ({"PYTHONPATH": str(release)} if release else {})
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as messages:
        command = [sys.executable, "-m", "trecx", verb, Path(shutil.copy(INPUTS / f"{name}.inp", folder)).name, *words]
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL, stderr=messages)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            messages.seek(0)
            sys.exit(f"{messages.read().decode()}\n{name} failed in {release or 'this checkout'}")
        summaries = [json.loads(file.read_bytes()) for file in Path(folder).rglob("summary.json")]
    results = [[one.get(key, 1.0) for key in COMPARED] for one in summaries if COMPARED[0] in one]
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, results


def scan(release):
    """A scan of `hydrogen` in one process, and the release's separate runs."""
    item, values = "Laser:I(W/cm2)", [f"{value:.3g}" for value in np.linspace(5e13, 2e14, 16)]
    seconds, memory, results = zip(
        *(measured("run", "hydrogen", [f"-{item}={one}"], release) for one in values), strict=True
    )
    together = measured("scan", "hydrogen", [f"{item}={','.join(values)}", "--jobs", "1"])
    return together, (sum(seconds), max(memory), [result for (result,) in results])


def warm_up(names, release):
    """Fills the caches of compiled code, as far as these cases need it."""
    compileall.compile_dir(ROOT / "trecx", quiet=1)  # as pip does for the release
    for version in (None, release):
        for name in ("hydrogen-fixed-step", "hydrogen", "circular"):
            measured("run", name, BRIEFLY, version)
        if any(name.startswith("helium") for name in names):
            measured("run", "helium-1+1", [*BRIEFLY, "-TimePropagation:end=1 OptCyc"], version)


def compare(names, release):
    warm_up(names, release)
    print(f"| Case | Seconds | {RELEASE} | Faster by | Goal | MB | {RELEASE} | Results differ by |")
    for name in names:
        runs = [
            scan(release) if name == "scan" else [measured("run", name, (), one) for one in (None, release)]
            for _ in range(ROUNDS)
        ]
        # Other users of the machine only ever add to the time.
        (seconds, memory), (before, memory_before) = np.min([[one[:2] for one in pair] for pair in runs], 0)
        ours, theirs = (np.array(sorted(one[2])) for one in runs[0])
        times = f"{seconds:.1f} | {before:.1f} | {before / seconds:.2f} | {GOALS.get(name, 1)}"
        print(
            f"| {name} | {times} | {memory:.0f} | {memory_before:.0f} | {abs(ours / theirs - 1).max():.0e} |",
            flush=True,
        )


if __name__ == "__main__":
    cases = [*GOALS, *sorted({file.stem for file in INPUTS.glob("*.inp")} - GOALS.keys())]
    if set(sys.argv[1:]) - set(cases):
        sys.exit(f"choose among: {' '.join(cases)}")
    compare(sys.argv[1:] or cases, installed_release())
