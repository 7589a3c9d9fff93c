"""Helium with 3e5 coefficients on one core, two threads and two ranks, and a projection to more ranks."""

import json
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from timing import INPUTS, problem

from trecx.core.parallel.slab import crossing_passes, link

LARGE = {"WAVES": "4", "ELEMENTS": "7", "ORDER": "12"}
STEPS, ROUNDS = 800, 2
LATENCY, BANDWIDTH = 2e-6, 10e9  # assumed for the projection: seconds, bytes per second
STEPS_PER_CHECK = 64  # between which the slabs stay where they are


def seconds_per_step(folder, launcher=(), flags=()):
    times = ["-TimePropagation:begin=-3", f"-TimePropagation:end={-3 + 0.02 * STEPS}", "-Initial:kind=Hinitial"]
    words = [f"{'-' * (':' in key)}{key}={value}" for key, value in LARGE.items()]
    command = [
        *launcher,
        sys.executable,
        "-m",
        "trecx",
        "run",
        "helium",
        *words,
        *times,
        "-TimePropagation:print=9",
        *flags,
    ]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return (
        json.loads((max(Path(folder, "helium").iterdir()) / "summary.json").read_text())["seconds"]["propagation"]
        / STEPS
    )


def side_by_side(folder):
    with ThreadPoolExecutor(2) as pool, tempfile.TemporaryDirectory() as other:
        shutil.copy(Path(folder, "helium.inp"), other)
        return max(pool.map(seconds_per_step, [folder, other])) / 2


def projection(serial):
    """Work in proportion to the rows of the largest slab, plus the messages that the slabs really need."""
    helium = problem("helium", LARGE)
    passes, rows = crossing_passes(helium.hamiltonian() + helium.interaction()), helium.sector.shape[0]
    row_bytes = 16 * helium.size / rows
    removed = helium.registry.get("projector", "cutEnergy")(helium, False).rank / 2
    print(f"\nProjection, not measured ({helium.size} coefficients, {rows} rows)")
    print("| Ranks | Largest slab over mean | Rows received per product | Speed-up |")
    for ranks in (2, 4, 8, 16, 32, 64, 256):
        used = min(ranks, rows)
        slabs = [range(rows * rank // used, rows * (rank + 1) // used) for rank in range(used)]
        links = [[one for other in slabs if other != own and (one := link(passes, own, other))] for own in slabs]
        received, messages = max(sum(len(one.gather) for one in own) for own in links), max(map(len, links))
        halo = messages * LATENCY + received * row_bytes / BANDWIDTH
        cut = 2 * np.log2(used) * LATENCY + 2 * removed * row_bytes / BANDWIDTH
        to_root = 2 * 16 * helium.size / BANDWIDTH / STEPS_PER_CHECK
        largest = max(map(len, slabs))
        # A received row is acted on much like one's own, but by a third of the operator.
        step = serial * (largest + received / 3) / rows + 4 * (halo + cut) + to_root
        print(f"| {ranks} | {largest * ranks / rows:.2f} | {received} | {serial / step:.1f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        text = (INPUTS / "helium.inp").read_text(encoding="utf-8")
        Path(folder, "helium.inp").write_text(
            text.replace("Spectrum: symmetry12=true, radialPoints=64", "Surface: points=20")
        )
        ways = {"two threads": partial(seconds_per_step, folder, flags=["--threads=2"])}
        if mpiexec := shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec"):
            ways["two ranks"] = partial(seconds_per_step, folder, [mpiexec, "-n", "2"])
        ways["two separate runs, the machine's limit"] = partial(side_by_side, folder)
        # In turns, since the speed of a shared machine drifts.
        rounds = [[seconds_per_step(folder), *(way() for way in ways.values())] for _ in range(ROUNDS)]
        serial, *others = np.mean(rounds, 0)
        print(f"one core: {serial * 1e3:.1f} ms per step")
        for name, seconds in zip(ways, others, strict=True):
            print(f"{name}: {serial / seconds:.2f} times as fast")
        projection(serial)
