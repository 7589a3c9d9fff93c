"""A projection of two large helium bases to many ranks. Nothing here runs on more than one core.

Each rank's block takes a step alone, and notes the time between its messages and their sizes. These notes are then
played against each other on an assumed network. What the root does between runs of steps is timed and added.

    python benchmarks/projection.py [ELEMENTS:RANKS[:exponential] ...]
"""

import sys
import time
import timeit
from functools import partial
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits
from timing import INPUTS, LARGE_HELIUM, problem

from trecx.core import Equation, Member, Problem, Registry, Settings
from trecx.plugins.division.block import BlockEquation
from trecx.plugins.division.divided import plans
from trecx.plugins.double_emission import spectrum, trust
from trecx.plugins.mpi.separate import SeparateTeam
from trecx.plugins.propagation import task
from trecx.plugins.propagation.initial import InitialState
from trecx.plugins.propagation.numerics import read_schedule
from trecx.plugins.rk4.stepper import RungeKutta4
from trecx.plugins.two_particle import stepper as exponential

# The assumed network. A rank sends one message at a time and receives one at a time, while its work goes on.
LATENCY, BANDWIDTH = 2e-6, 10e9  # seconds, bytes per second
PER_MESSAGE = 0.3e-6  # seconds of the sender's core, and again of the receiver's
STEP, BALANCING_ROUNDS, TURNS = 0.02, 4, 5
CASES = ["7:16", "7:64", "7:64:exponential", "28:256"]


class Noting(Member):
    """Sends nothing. Its `events` are (time, bytes by receiver) for a start, and (time, None) for a wait."""

    def __init__(self, rank, size):
        self.rank, self.size, self.events = rank, size, []

    def prepared(self, send, receive):
        for array in receive.values():
            array[...] = 0
        sizes = {rank: array.nbytes for rank, array in send.items()}

        def wait():
            self.events.append((time.perf_counter(), None))

        def start():
            self.events.append((time.perf_counter(), sizes))
            return wait

        return start

    def exchange(self, send, receive):
        return self.prepared(send, receive)()


def timed_step(stepper, events):
    """The seconds between the events of a step, once its arrays are in the cache as on a core of its own."""
    y, tries = stepper.equation.vector(), []
    y[:] = 1e-3
    stepper.foresee(STEP * np.array([0, 0.5, 1]))
    for _ in range(3):
        events.clear()
        start = time.perf_counter()
        stepper.step(0.0, STEP, y)
        tries.append(np.diff([start, *(moment for moment, _ in events), time.perf_counter()]))
    return np.min(tries, 0)


def one_core(serial):
    y, count = serial.equation.vector(), 15 if serial.equation.size < 1e6 else 6
    y[:] = 1e-3
    serial.foresee(STEP * np.array([0, 0.5, 1]))
    return min(timeit.repeat(lambda: serial.step(0.0, STEP, y), timer=time.process_time, number=1, repeat=count))


def timed_blocks(serial, grid, ranks):
    """For each, the seconds of work before each event and after the last, and the events' messages.

    They are timed in turns, and the least time counts, since the machine's noise would pass for imbalance.
    """
    members = [Noting(rank, grid.size) for rank in ranks]
    steppers = [serial.on(partial(BlockEquation, grid=grid, member=member)) for member in members]
    pairs = list(zip(steppers, members, strict=True))
    turns = [[timed_step(stepper, member.events) for stepper, member in pairs] for _ in range(TURNS)]
    return [
        (seconds, [sizes for _, sizes in member.events])
        for seconds, member in zip(np.min(turns, 0), members, strict=True)
    ]


def played(blocks, steps=3):
    """The seconds of a step once the ranks have settled into their rhythm."""
    clocks, ends = np.zeros(len(blocks)), []
    work = np.array([seconds for seconds, _ in blocks]).T
    for _ in range(steps):
        for number, seconds in enumerate(work[:-1]):
            clocks += seconds
            if blocks[0][1][number] is not None:
                done = delivered(clocks, [messages[number] for _, messages in blocks])
            else:
                clocks = np.maximum(clocks, done)
        clocks += work[-1]
        ends.append(clocks.max())
    return ends[-1] - ends[-2]


def delivered(clocks, messages):
    """When each rank's messages have left and arrived. The clocks advance by what it costs to post them."""
    for sender, sizes in enumerate(messages):
        clocks[sender] += PER_MESSAGE * len(sizes)
        clocks[list(sizes)] += PER_MESSAGE
    left, arrived, departures = clocks.copy(), clocks.copy(), []
    for sender, sizes in enumerate(messages):
        for receiver, size in sizes.items():
            departures.append((left[sender], receiver, size / BANDWIDTH))
            left[sender] += size / BANDWIDTH
    for start, receiver, duration in sorted(departures):
        arrived[receiver] = max(arrived[receiver], start + LATENCY) + duration
    return np.maximum(left, arrived)


def balanced(serial, ranks):
    """The cuts after some rounds of a run's own balancing. These rounds time only the diagonal and an inner cross."""
    plan = plans(serial, ranks)[0]
    grid = plan.grid(ranks)
    rows, columns = np.indices(grid.counts[:2]).reshape(2, -1)
    sample, best = np.flatnonzero((rows == columns) | (rows == 1) | (columns == 1)), (np.inf, grid)
    for _ in range(BALANCING_ROUNDS):
        seconds = np.zeros(grid.size)
        seconds[sample] = [own.sum() for own, _ in timed_blocks(serial, grid, sample.tolist())]
        best, grid = min(best, (seconds.max(), grid), key=lambda pair: pair[0]), plan.balanced(grid, seconds)
    return best[1]


class Root(Member):
    """Sends nothing, and adds up the `seconds` that the root would wait. Broadcasts and sums go along trees."""

    def __init__(self, size, seconds):
        self.rank, self.size, self.seconds = 0, size, seconds

    def among_first(self, count):
        return Root(count, self.seconds)

    def prepared(self, send, receive):
        return lambda: self.exchange(send, receive)

    def exchange(self, send, receive):
        for array in receive.values():
            array[...] = 0
        self.seconds += sum(LATENCY + array.nbytes / BANDWIDTH for array in receive.values())
        return lambda: None

    def _fill(self, array):
        self.seconds += np.log2(self.size) * (LATENCY + array.nbytes / BANDWIDTH)

    def start_sum(self, array):
        self._fill(array)
        self._fill(array)
        if array.shape[1:] == (self.size,):  # a column for each rank, which all report the same
            array[:] = array[:, :1]
        return lambda: None


def between_steps(overrides, ranks, stepper):
    """Seconds per step for the root's orders, the checks of the state, and collecting the records of the surface."""
    text, root = (INPUTS / "helium.inp").read_text(encoding="utf-8"), Root(ranks, np.zeros(()))
    helium = Problem(Settings(text, Registry(), overrides), team=SeparateTeam(root))

    def empty(made, begin):
        return InitialState(made.spreading.vector(), made.spreading.vector())

    singlet = patch.object(trust, "exchange_parity", lambda *_: 1)
    no_second_stage = patch.object(spectrum.PairSpectrum, "_prepare")
    with patch.object(task, "initial_state", empty), singlet, no_second_stage, helium.team.setting_up():
        propagation = task.Propagation(helium)
    propagator, tries = propagation.propagator, []
    position = propagator.start(propagation.evolution.initial)[0]
    assert type(propagator.stepper.inner) is stepper
    with patch.object(stepper, "step", lambda *_: None):
        while len(tries) < 16 and not propagator.is_finished(position):
            root.seconds[...], start, before = 0.0, time.process_time(), position.steps
            position = propagator.advance(position)[0]
            tries.append((time.process_time() - start + root.seconds) / (position.steps - before))
    return np.median(tries)


def project(elements, ranks, method="RK4 with a cut"):
    overrides = LARGE_HELIUM | {"ELEMENTS": elements}
    overrides |= {"TimePropagation:auto": "true"} if method == "exponential" else {}
    helium = problem("helium", overrides)
    ranks, equation = int(ranks), Equation(helium, helium.hamiltonian() + helium.interaction(), -2.9)
    if method == "exponential":
        serial = exponential.offer(equation, read_schedule(helium))[2]()
    else:
        serial = RungeKutta4(equation.with_projector(helium.registry.get("projector", "cutEnergy")(helium, False)))
    grid = balanced(serial, ranks)
    blocks = timed_blocks(serial, grid, range(grid.size))
    alone, root = one_core(serial), between_steps(overrides, ranks, type(serial))
    work, step = np.array([seconds.sum() for seconds, _ in blocks]), played(blocks)
    sent = max(sum(sum(sizes.values()) for sizes in messages if sizes) for _, messages in blocks)
    times = " | ".join(f"{1e3 * one:.3g}" for one in (alone, work.mean(), work.max(), step - work.max(), root))
    counts = " × ".join(map(str, grid.counts[:2]))
    speed_up = alone / (step + root)
    print(
        f"| {helium.size} | {method} | {ranks} | {counts} | {sent / 1e6:.1f} | {times} | {speed_up:.1f} |", flush=True
    )


if __name__ == "__main__":
    print(f"A projection for {LATENCY * 1e6:g} µs and {BANDWIDTH / 1e9:g} GB/s; times in ms per step")
    print("| Size | Stepper | Ranks | Blocks | MB sent | One core | Mean | Slowest | Waiting | Root | Speed-up |")
    with threadpool_limits(1):
        for case in sys.argv[1:] or CASES:
            project(*case.split(":"))
