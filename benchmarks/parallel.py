"""Large bases on one core, two threads and two ranks.

    python benchmarks/parallel.py [--quick]

With --quick only the first case, in two rounds and without threads.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from timing import INPUTS, LARGE_HELIUM

ROUNDS = 3
_HELIUM = [f"{key}={value}" for key, value in LARGE_HELIUM.items()]
_PEAK = ["-TimePropagation:begin=-3", "-TimePropagation:end=-1", "-TimePropagation:print=9", "-Initial:kind=Hinitial"]
CASES = {
    "helium, RK4 with a cut": ("helium", "20", _HELIUM),
    "helium, exponential": ("helium", "20", [*_HELIUM, *_PEAK, "--auto"]),
    "circular, IMEX": ("circular", "80", ["WAVES=21", "ELEMENTS=24", "-TimePropagation:end=2 OptCyc", "--auto"]),
}


def seconds_per_step(case, launcher=(), flags=()):
    """Of the propagation alone. The surface is recorded, but no spectrum computed."""
    name, surface, words = case
    lines = (INPUTS / f"{name}.inp").read_text(encoding="utf-8").splitlines()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "case.inp").write_text(
            "\n".join("Surface: points=" + surface if line.startswith("Spectrum") else line for line in lines)
        )
        command = [*launcher, sys.executable, "-m", "trecx", "run", "case", *words, *flags]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        summary = json.loads(Path(folder, "case", "0000", "summary.json").read_text())
    return summary["seconds"]["propagation"] / summary["steps"]


def side_by_side(case):
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(seconds_per_step, [case, case])) / 2


if __name__ == "__main__":
    is_quick = "--quick" in sys.argv
    count = ROUNDS - is_quick
    ways = {} if is_quick else {"Two threads": lambda case: seconds_per_step(case, flags=["--threads=2"])}
    if mpiexec := shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec"):
        ways["Two ranks"] = lambda case: seconds_per_step(case, [mpiexec, "-n", "2"])
    ways["Two separate runs"] = side_by_side
    print(f"| Case | ms per step on one core | {' | '.join(ways)} |")
    for title, case in list(CASES.items())[: 1 if is_quick else None]:
        words = [word for word in case[2] if ":end=" not in word and ":begin=" not in word]
        for way in ways.values():  # fills the cache of compiled code
            way((*case[:2], [*words, "-TimePropagation:begin=-3", "-TimePropagation:end=-2.9"]))
        # In turns, since the speed of a shared machine drifts.
        rounds = np.array([[seconds_per_step(case), *(way(case) for way in ways.values())] for _ in range(count)])
        serial, *others = rounds.mean(0)
        ratios = (rounds[:, :1] / rounds[:, 1:]).T
        cells = [
            f"{serial / mean:.2f} ({own.min():.1f} to {own.max():.1f})"
            for mean, own in zip(others, ratios, strict=True)
        ]
        print(f"| {title} | {serial * 1e3:.0f} | {' | '.join(cells)} |", flush=True)
