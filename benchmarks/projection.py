"""A projection of two large helium bases to many ranks. Nothing here runs on more than one core.

Each rank's block takes a step alone, and notes the time between its messages and their sizes. These notes are then
played against each other on an assumed network. What the root does between runs of steps is timed and added.
All of these and the step of one core are timed in turns, and the least time of each counts. The machine's noise would
otherwise pass for imbalance, or for a gain.

    python benchmarks/projection.py [ELEMENTS:RANKS[:exponential] ...]
"""

import sys
import time
import timeit
from collections import deque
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
STEP, BALANCING_ROUNDS, SEGMENTS = 0.02, 3, 16
BALANCING_SECONDS, TIMING_SECONDS = 3, 30  # for the turns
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
    y = serial.equation.vector()
    y[:] = 1e-3
    serial.foresee(STEP * np.array([0, 0.5, 1]))
    return min(timeit.repeat(lambda: serial.step(0.0, STEP, y), number=1, repeat=3))


def least_times(timers, seconds):
    """Of each function's results, in at least five turns."""
    turns, end = [], time.perf_counter() + seconds
    while len(turns) < 5 or time.perf_counter() < end:
        turns.append([timer() for timer in timers])
    return [np.min(own, 0) for own in zip(*turns, strict=True)]


def block_timers(serial, grid, members):
    steppers = [serial.on(partial(BlockEquation, grid=grid, member=member)) for member in members]
    return [partial(timed_step, stepper, member.events) for stepper, member in zip(steppers, members, strict=True)]


def played(blocks, steps=3):
    """The seconds of a step once the ranks have settled into their rhythm.

    Each block has the seconds of work before each event and after the last, and the events' messages. The waits come in
    the order of the starts.
    """
    clocks, ends, under_way = np.zeros(len(blocks)), [], deque()
    left, arrived = np.zeros((2, len(blocks)))
    work = np.array([seconds for seconds, _ in blocks]).T
    for _ in range(steps):
        for number, seconds in enumerate(work[:-1]):
            clocks += seconds
            if blocks[0][1][number] is not None:
                deliver(clocks, left, arrived, [messages[number] for _, messages in blocks])
                under_way.append(np.maximum(left, arrived))
            else:
                clocks = np.maximum(clocks, under_way.popleft())
        clocks += work[-1]
        ends.append(clocks.max())
    return ends[-1] - ends[-2]


def deliver(clocks, left, arrived, messages):
    """Advances the times at which each rank's messages have left and arrived, and the clocks by posting them."""
    for sender, sizes in enumerate(messages):
        clocks[sender] += PER_MESSAGE * len(sizes)
        clocks[list(sizes)] += PER_MESSAGE
    np.maximum(left, clocks, out=left)
    np.maximum(arrived, clocks, out=arrived)
    departures = []
    for sender, sizes in enumerate(messages):
        for receiver, size in sizes.items():
            departures.append((left[sender], receiver, size / BANDWIDTH))
            left[sender] += size / BANDWIDTH
    for start, receiver, duration in sorted(departures):
        arrived[receiver] = max(arrived[receiver], start + LATENCY) + duration


def balanced(serial, ranks):
    """The cuts after some rounds of a run's own balancing. These rounds time only the diagonal and an inner cross."""
    plan = plans(serial, ranks)[0]
    grid = plan.grid(ranks)
    rows, columns = np.indices(grid.counts[:2]).reshape(2, -1)
    sample, best = np.flatnonzero((rows == columns) | (rows == 1) | (columns == 1)), (np.inf, grid)
    for _ in range(BALANCING_ROUNDS):
        seconds, timers = np.zeros(grid.size), block_timers(serial, grid, [Noting(int(n), grid.size) for n in sample])
        seconds[sample] = [own.sum() for own in least_times(timers, BALANCING_SECONDS)]
        best = min(best, (seconds.max(), grid), key=lambda pair: pair[0])
        if grid == (grid := plan.balanced(grid, seconds)):
            break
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
        if array.shape[-1:] == (self.size,):  # a column for each rank, which all report the same
            array[:] = array[..., :1]
        return lambda: None


def between_steps(overrides, ranks, stepper):
    """A timer of the root's orders, the checks of the state, and collecting the records of the surface.

    It gives the seconds and the number of steps of some segments.
    """
    text, root = (INPUTS / "helium.inp").read_text(encoding="utf-8"), Root(ranks, np.zeros(()))
    helium = Problem(Settings(text, Registry(), overrides), team=SeparateTeam(root))

    def empty(made, begin):
        return InitialState(made.spreading.vector(), made.spreading.vector())

    singlet = patch.object(trust, "exchange_parity", lambda *_: 1)
    no_second_stage = patch.object(spectrum.PairSpectrum, "_prepare")
    with patch.object(task, "initial_state", empty), singlet, no_second_stage, helium.team.setting_up():
        propagation = task.Propagation(helium)
    propagator = propagation.propagator
    first = propagator.start(propagation.evolution.initial)[0]
    assert type(propagator.stepper.inner) is stepper

    def timer():
        position, segments = first, []
        with patch.object(stepper, "step", lambda *_: None):
            while len(segments) < SEGMENTS and not propagator.is_finished(position):
                root.seconds[...], start, before = 0.0, time.perf_counter(), position.steps
                position = propagator.advance(position)[0]
                segments.append((time.perf_counter() - start + root.seconds, position.steps - before))
        return segments

    return timer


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
    members = [Noting(rank, grid.size) for rank in range(grid.size)]
    timers = partial(one_core, serial), between_steps(overrides, ranks, type(serial))
    alone, segments, *seconds = least_times([*timers, *block_timers(serial, grid, members)], TIMING_SECONDS)
    blocks = [(own, [sizes for _, sizes in member.events]) for own, member in zip(seconds, members, strict=True)]
    root = np.divide(*segments.sum(0))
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
