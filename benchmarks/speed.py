"""Times on one core, as fractions of what plain SciPy needs for the hydrogen case. Names on the command line select."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits
from timing import INPUTS, problem, seconds_per_call

from trecx.core import Equation

CASES = ["hydrogen", "hydrogen-fixed-step", "circular", "helium-1+1", "helium", "argon-fixed-step", "xenon"]
ROUNDS = 3
RK4_PRODUCTS = 505_000  # for the whole pulse at the largest stable step with cutEnergy=100


def baseline():
    """Measures H(t)·ψ as two CSR products, as often as RK4 needs it; projections and spectrum come free."""
    hydrogen = problem("hydrogen")
    # Channel by channel, the order that suits CSR best.
    order = np.arange(hydrogen.size).reshape(hydrogen.sector.shape).T.ravel()
    static, dipole = (op.matrix()[order][:, order] for op in (hydrogen.hamiltonian(), hydrogen.operator("<<D/DZ>>")))
    state = np.exp(1j * order)
    return lambda: RK4_PRODUCTS * seconds_per_call(lambda: static @ state + 0.5j * (dipole @ state), 400)


def whole_command(name, folder):
    shutil.copy(INPUTS / f"{name}.inp", folder)
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "trecx", "run", name], cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit(f"{name} failed")
    stages = json.loads((max(Path(folder, name).iterdir()) / "summary.json").read_text())["seconds"]
    return seconds, usage.ru_maxrss / 1024, stages


def cases(names):
    with tempfile.TemporaryDirectory() as folder:
        whole_command("hydrogen", folder)  # fills the cache of compiled code
        reference = baseline()
        print("| Case | Seconds | SciPy baseline B | In B | MB | Propagation | Spectrum |")
        for name in names:
            # In turns with the baseline, since the speed of a shared machine drifts.
            references, runs = [reference()], []
            for _ in range(ROUNDS):
                seconds, memory, stages = whole_command(name, folder)
                runs.append([seconds, memory, stages["propagation"], stages.get("spectrum", 0)])
                references.append(reference())
            (seconds, memory, *stages), unit = np.mean(runs, 0), np.mean(references)
            cells = [f"{seconds:.1f}", f"{unit:.0f}", f"1/{unit / seconds:.1f}", f"{memory:.0f}"]
            print(f"| {' | '.join([name, *cells, *(f'{stage:.1f}' for stage in stages)])} |", flush=True)


def kernel():
    hydrogen = problem("hydrogen")
    operator = hydrogen.hamiltonian() + hydrogen.interaction()
    equation = Equation(hydrogen, operator)
    x, out, weights = equation.vector() + 1, equation.vector(), equation.rates(10.0)
    seconds = seconds_per_call(lambda: operator.flat.apply(weights, x, out), 2000)
    # What a plain product needs, without the symmetry of the elements:
    # two real radial matrices on complex channels, two real channel matrices of two diagonals, and the diagonal.
    radial = hydrogen.operator("<1><1><d_1_d>").matrix().nnz
    operations = 2 * 4 * radial + 2 * 8 * hydrogen.size + 6 * hydrogen.size
    square = np.ones((800, 800))
    dgemm = 2 * 800**3 / seconds_per_call(lambda: square @ square, 3)
    print(f"\nH·ψ: {seconds * 1e6:.1f} µs, {operations / seconds / 1e9:.1f} GFlop/s; DGEMM: {dgemm / 1e9:.1f} GFlop/s")


def growth():
    print("\n| Stepper | Coefficients | ns per step and coefficient | Bytes per coefficient |")
    for method in ("RK4", "IMEX"):
        for overrides in ({}, {"WAVES": "60", "ELEMENTS": "24"}):
            hydrogen = problem("hydrogen", overrides)
            tracemalloc.start()
            equation = Equation(hydrogen, hydrogen.hamiltonian() + hydrogen.interaction())
            stepper, y = hydrogen.registry.get("stepper", method)(equation), equation.vector()
            stepper.foresee(10.0 + 0.01 * np.array(stepper.nodes))
            stepper.step(10.0, 0.01, y)
            memory = tracemalloc.get_traced_memory()[0]
            tracemalloc.stop()
            seconds = seconds_per_call(lambda stepper=stepper, y=y: stepper.step(10.0, 0.01, y), 50)
            print(f"| {method} | {len(y)} | {seconds / len(y) * 1e9:.0f} | {memory / len(y):.0f} |")


if __name__ == "__main__":
    with threadpool_limits(1):
        cases(sys.argv[1:] or CASES)
        kernel()
        growth()
