"""On one core: the time that a first run spends compiling, the speed of H·ψ, and how the cost of a step grows."""

import os
import shutil
import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits
from timing import INPUTS, problem, seconds_per_call

from trecx.core import Equation

STEPS = 10


def first_run():
    """The CPU time of a short run with an empty cache of compiled code, less that of the same run again."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-m", "trecx", "run", shutil.copy(INPUTS / "hydrogen.inp", folder)]
        seconds = []
        for _ in range(2):
            before = sum(os.times()[2:4])
            subprocess.run([*command, "-Laser:FWHM=0.1 OptCyc"], env=environment, capture_output=True, check=True)
            seconds.append(sum(os.times()[2:4]) - before)
    print(f"Compiling in a first run: {seconds[0] - seconds[1]:.1f} s, beside {seconds[1]:.1f} s for the run itself")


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


def some_steps(method, overrides):
    """A function that takes STEPS steps, the number of coefficients, and the bytes that the stepper needs."""
    hydrogen, times = problem("hydrogen", overrides), 10.0 + 0.01 * np.arange(STEPS)
    tracemalloc.start()
    equation = Equation(hydrogen, hydrogen.hamiltonian() + hydrogen.interaction())
    stepper, y = hydrogen.registry.get("stepper", method)(equation), equation.vector()
    stepper.foresee(times[:, None] + 0.01 * np.array(stepper.nodes))
    steps = partial(stepper.advance, times.tolist(), 0.01, y)
    steps()
    memory = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return steps, len(y), memory


def growth():
    print("\n| Stepper | Coefficients | ns per step and coefficient | Bytes per coefficient |")
    for method in ("RK4", "IMEX"):
        some_steps(method, {})  # loads the compiled code, whose memory must not count
        sizes = [some_steps(method, overrides) for overrides in ({}, {"WAVES": "60", "ELEMENTS": "24"})]
        rounds = [[seconds_per_call(steps, 30_000 // size, 1) for steps, size, _ in sizes] for _ in range(20)]
        for (_, size, memory), seconds in zip(sizes, np.min(rounds, 0), strict=True):
            print(f"| {method} | {size} | {seconds / STEPS / size * 1e9:.0f} | {memory / size:.0f} |")


if __name__ == "__main__":
    with threadpool_limits(1):
        first_run()
        kernel()
        growth()
