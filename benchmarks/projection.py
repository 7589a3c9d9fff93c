"""A projection of two large helium bases to many ranks, from each slab's measured work and messages."""

import timeit

import numpy as np
from threadpoolctl import threadpool_limits
from timing import LARGE_HELIUM, problem

from trecx.core import Equation, Member
from trecx.plugins.division.crew import Crew
from trecx.plugins.division.slab import SlabEquation
from trecx.plugins.rk4.stepper import RungeKutta4

LATENCY, BANDWIDTH = 2e-6, 10e9  # assumed: seconds, bytes per second
SLABS_MEASURED = 7
STEPS_PER_CHECK = 64  # between which the slabs stay where they are


class Unconnected(Member):
    """Sends nothing, and adds up what the messages would cost."""

    def __init__(self, rank, size):
        self.rank, self.size, self.seconds, self.received = rank, size, 0.0, 0

    def exchange(self, send, receive):
        self.received += sum(array.nbytes for array in receive.values())
        self.seconds += sum(LATENCY + array.nbytes / BANDWIDTH for array in receive.values())
        return lambda: None

    def start_sum(self, array):
        self.received += 2 * array.nbytes
        self.seconds += 2 * (np.log2(self.size) * LATENCY + array.nbytes / BANDWIDTH)
        return lambda: None


def work(stepper):
    """The least of a few steps, since the machine's noise would pass for imbalance."""
    y = stepper.equation.vector()
    stepper.foresee(np.array([0.0, 0.01, 0.02]))
    return min(timeit.repeat(lambda: stepper.step(0.0, 0.02, y), number=1, repeat=3 if len(y) > 5e5 else 20))


def slab(serial, cuts, rank):
    """Seconds of work and of messages, and bytes received, in one step; and the whole step's seconds just then."""
    member = Unconnected(rank, len(cuts) - 1)
    stepper = serial.on(lambda whole: SlabEquation(whole, cuts, member))
    stepper.step(0.0, 0.02, stepper.equation.vector())
    messages, received = member.seconds, member.received
    return work(stepper), messages, received, work(serial)


def project(overrides):
    helium = problem("helium", overrides)
    projector = helium.registry.get("projector", "cutEnergy")(helium, False)
    serial = RungeKutta4(Equation(helium, helium.hamiltonian() + helium.interaction(), projector=projector))
    rows, useful = helium.sector.shape[0], Crew(serial, SlabEquation).useful_members()
    to_root = 2 * 16 * helium.size / BANDWIDTH / STEPS_PER_CHECK
    for ranks in (4, 16, 64, 256):
        used = min(ranks, useful)
        cuts = [rows * rank // used for rank in range(used + 1)]
        sample = np.unique(np.linspace(0, used - 1, SLABS_MEASURED).round().astype(int))
        seconds, messages, received, wholes = np.array([slab(serial, cuts, rank) for rank in sample]).T
        alone, seconds = wholes.min(), seconds * wholes.min() / wholes  # the machine's speed drifts
        step = (seconds + messages).max() + to_root
        cells = f"{seconds.max() / seconds.mean():.1f} | {received.max() / 1e6:.0f} | {alone / step:.1f}"
        print(f"| {helium.size} | {ranks} | {used} | {cells} |", flush=True)


if __name__ == "__main__":
    print("Projection, not measured")
    print("| Coefficients | Ranks | Busy | Slowest slab over mean | MB received per step | Speed-up |")
    with threadpool_limits(1):
        project(LARGE_HELIUM)
        project(LARGE_HELIUM | {"ELEMENTS": "28"})
