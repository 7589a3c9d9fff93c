"""One order of escape. The first electron's flux drives the ion, whose own flux gives the second electron:

    i ∂φ_k₁/∂t = H_ion(t) φ_k₁ − ⟨χ_k₁|C₁|Ψ⟩,        B(k₁, k₂) = i ∫ ⟨χ_k₂|C₂|φ_k₁⟩ dt.

The method is that of Scrinzi (arXiv:1202.3590).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from trecx.core import ComplexArray, Eigenpairs, IntArray, Member, RealArray
from trecx.plugins.double_emission.driven import DrivenIon, Kicks
from trecx.plugins.double_emission.exits import DirectionGroup, Exit, Outside
from trecx.plugins.double_emission.ion import CoupledStates, Ion
from trecx.plugins.double_emission.ion_steps import IonSteps
from trecx.plugins.tsurff.api import Window

STEPS_AT_ONCE = 32
_VALUES_IN_CACHE, _LEAST_COLUMNS = 30_000, 128
_EMPTY = 1e-11
# Added to the last weights of the midpoint rule, these give it the order six for an integrand that does not fade.
_END_WEIGHTS = np.linalg.solve(np.vander(np.arange(-4.5, 0), increasing=True).T, [0, 1 / 24, 0, -7 / 960, 0])
FEWEST_STEPS = len(_END_WEIGHTS)


@dataclass(frozen=True)
class Clock:
    """Equal steps over a window; `times` has their ends and middles. In a field the ion takes `substeps` in each."""

    window: Window
    times: RealArray
    substeps: int
    highest_energy: float  # of the electrons in the field that the steps resolve

    @property
    def step(self) -> float:
        return float(self.times[2] - self.times[0])

    @property
    def late(self) -> float:
        """Flux after this time shows that the run ends too early."""
        return min(self.window.fade, 0.9 * self.window.end + 0.1 * self.window.begin)

    @property
    def weights(self) -> RealArray:
        """Of an integral over the window, at the middles of the steps."""
        weights = self.window.weight(self.times[1::2])
        if self.window.to_infinity:
            weights[-FEWEST_STEPS:] += _END_WEIGHTS
        return self.step * weights


@dataclass(frozen=True)
class Later:
    """What the first electron adds after the end, to `bound` and `double` of an escape.

    For the numbers of some bound states, `surface` has channels of the first electron, and ⟨u|(H − ε − k²/2)⁻¹|Ψ⟩ on
    its surface as (states, k, value and slope · sides · channels).
    """

    bound: ComplexArray
    double: dict[tuple[int, int], ComplexArray] = field(default_factory=dict)
    surface: dict[tuple[int, ...], tuple[IntArray, ComplexArray]] = field(default_factory=dict)


class Escape:
    """The records are (times, 2, sides, slots of the other axis, channels of the pair) on the first one's surface.

    After `run`, `double` has B by the numbers of the two groups, of shape (k₁, k₂, waves, waves), and `bound` the
    amplitudes by (bound state of the ion, k₁, wave). `late_single` is the probability that left late, `late_double`
    its density in k₁.
    """

    def __init__(self, exits: tuple[Exit, Exit], outside: tuple[Outside, Outside], ion: Ion, clock: Clock) -> None:
        self.exits, self.outside, self.ion, self.clock, self.k = exits, outside, ion, clock, outside[0].k
        self.weight, self.step_weights = clock.window.weight(clock.times), clock.weights
        factors = ion.factors(np.append(clock.times, clock.times[-1] + clock.step / 2))
        self.factors = np.where(np.abs(factors) > 1e-9 * np.abs(factors).max(0, initial=0), factors, 0)
        self.double: dict[tuple[int, int], ComplexArray] = {}
        self.bound = np.zeros((len(ion.level_of_bound), len(self.k), outside[0].groups[-1].rows.stop), complex)
        self.later = Later(np.zeros(self.bound.shape, complex))
        self.late_single, self.late_double = 0.0, np.zeros(len(self.k))
        leaving, staying = (one.particle for one in exits)
        self.pair_channel = np.full((leaving.sector.shape[-1], staying.sector.shape[-1]), -1)
        self.pair_channel[leaving.channel, staying.channel] = np.arange(len(leaving.channel))
        self._branches = [
            branch
            for number in range(len(outside[0].groups))
            for coupled, bound_numbers in zip(ion.coupled_sets, ion.bound_numbers, strict=True)
            if (branch := _Branch(self, number, coupled, bound_numbers)).is_fed
        ]

    @property
    def single(self) -> RealArray:
        """σ(k₁) for each bound state of the ion."""
        return np.asarray((np.abs(self.bound + self.later.bound) ** 2).sum(2))

    def places(self, first: IntArray, slots: IntArray) -> IntArray:
        """Where these channels of the first electron and slots of the ion are in a flat record; −1 if nowhere."""
        point, channel = np.divmod(slots, self.pair_channel.shape[1])
        paired = self.pair_channel[np.ix_(first, channel)]
        return np.where(paired < 0, -1, point * len(self.exits[0].particle.channel) + paired)

    def ion_trace(self, pairs: Eigenpairs, channels: IntArray) -> ComplexArray:
        """Eigenstates of the ion on its surface, of shape (value and slope, sides, channels, states)."""
        point, channel = np.divmod(pairs.slots, self.pair_channel.shape[1])
        return np.asarray((self.exits[1].trace[:, :, None, point] * (channels[:, None] == channel)) @ pairs.right)

    @property
    def memory(self) -> int:
        """Bytes for the ion's states and for the amplitudes, which exist in three forms at the end."""
        return 16 * sum(branch.values for branch in self._branches)

    def run(
        self, records: Callable[[RealArray], ComplexArray], member: Member, progress: Callable[[float], None]
    ) -> None:
        """The members of a team share the branches and directions. Only the root reads, reports and has `double`."""
        times, staying = self.clock.times, self.exits[1].particle
        inside = np.setdiff1d(np.arange(staying.sector.shape[0]), self.exits[1].outside // staying.sector.shape[-1])
        work = np.cumsum(1 + 5 * self.factors[:-1].any(1))  # a step in the field costs about six free ones
        for first in range(0, len(times) - 1, 2 * STEPS_AT_ONCE):
            span = slice(first, min(first + 2 * STEPS_AT_ONCE + 1, len(times)))
            data = member.broadcast(None if member.rank else records(times[span]))
            late = data[1:][times[span][1:] > self.clock.late][:, :, :, inside]
            current = (late[:, 0].conj() * late[:, 1]).imag.sum((0, 2, 3)) @ self.exits[0].signs
            self.late_single += current * self.clock.step / 2
            # One more column of zeros stands for the pairs of channels that constraints have removed.
            flat = np.pad(data.reshape(*data.shape[:3], -1), ((0, 0),) * 3 + ((0, 1),))
            negligible = _EMPTY * np.abs(flat).max()
            reached = [branch for branch in self._branches if branch.is_newly_reached(flat, negligible)]
            for branch, own in zip(reached, dealt([branch.costs for branch in reached], member), strict=True):
                branch.start(own)
            for branch in self._branches:
                branch.advance(span, flat)
            if member.rank == 0:
                progress(work[span.stop - 1] / work[-1])
        member.sum(self.late_double)
        while self._branches:
            self._branches.pop().finish(member)


def dealt(costs: Sequence[RealArray], member: Member) -> list[slice]:
    """The member's part of each list of costs. It gets one stretch of them all, and so has to prepare few branches."""
    total, before, parts = sum(own.sum() for own in costs), 0.0, []
    for own in costs:
        owners = ((before + np.cumsum(own) - own / 2) / total * member.size).astype(int)
        parts.append(slice(*map(int, np.searchsorted(owners, [member.rank, member.rank + 1]))))
        before += own.sum()
    return parts


class _Branch:
    """The first electron in one group of directions, and the ion in one set of coupled states."""

    def __init__(self, escape: Escape, number: int, coupled: CoupledStates, bound_numbers: IntArray) -> None:
        self._escape, self._number, self._coupled, self._bound_numbers = escape, number, coupled, bound_numbers
        self._group, channels = escape.outside[0].groups[number], escape.pair_channel.shape[1]
        slots = np.concatenate([pairs.slots for pairs in coupled.blocks])
        self._places = escape.places(self._group.channels, slots)
        self.is_fed = bool((self._places >= 0).any())
        self._onward = {
            at: group
            for at, group in enumerate(escape.outside[1].groups)
            if np.isin(group.channels, slots % channels).any()
        }
        self._channels: IntArray = np.unique(np.concatenate([group.channels for group in self._onward.values()]))
        self._shape = coupled.rows[-1].stop, len(self._group.directions), len(escape.k)
        reached = sum(len(group.directions) for group in self._onward.values()) * len(escape.k)
        self.values = (self._shape[0] + 3 * reached) * self._shape[1] * self._shape[2]
        self.costs = np.full(self._shape[1], float(self._shape[0] ** 2 + reached))  # by direction
        self._is_started = False

    def is_newly_reached(self, records: ComplexArray, negligible: float) -> bool:
        """A conserved quantum number may keep the branch empty."""
        return not self._is_started and bool(np.abs(np.take(records, self._places, -1)).max() > negligible)

    def start(self, own: slice) -> None:
        escape, (states, directions, momenta) = self._escape, self._shape
        width = max(1, _VALUES_IN_CACHE // (states * momenta), _LEAST_COLUMNS // momenta)
        self._own, self._is_started = own, True
        self._parts = [slice(first, min(first + width, own.stop)) for first in range(own.start, own.stop, width)]
        self._states = [np.zeros((states, (part.stop - part.start) * momenta), complex) for part in self._parts]
        self._sums = {
            at: np.zeros((len(group.directions) * momenta, own.stop - own.start, momenta), complex)
            for at, group in self._onward.items()
        }
        traces = [escape.ion_trace(pairs, self._channels) for pairs in self._coupled.blocks]
        self._trace, clock = np.concatenate(traces, -1), escape.clock
        motion = IonSteps(self._coupled, escape.ion.factors, clock.times[1::2], clock.substeps, directions * momenta)
        self._driven = DrivenIon(self._coupled, self._trace.reshape(-1, states), clock.step, motion)

    def advance(self, span: slice, records: ComplexArray) -> None:
        if not (self._is_started and self._parts):
            return
        escape, coupled, data = self._escape, self._coupled, np.take(records, self._places, -1)
        data = escape.exits[0].covariant(escape.outside[0].potential[span], self._group.channels, data)
        data = coupled.from_slots(data) * (1j * escape.weight[span, None, None])
        middles, steps = slice(span.start + 1, span.stop, 2), range(span.start // 2, span.stop // 2)
        kicks = Kicks(self._driven, steps, data, escape.factors[span.start : span.stop + 1])
        free = np.exp(0.5j * np.outer(escape.clock.times[span], escape.k**2))
        waves = {at: self._second_waves(group, middles, free[1::2]) for at, group in self._onward.items()}
        for number, part in enumerate(self._parts):
            first = self._first_waves(part, span, free)
            self._states[number], surface = kicks.apply(self._states[number], first)
            if escape.clock.window.to_infinity and span.stop == len(escape.clock.times):
                sources = data[-3:].transpose(0, 2, 1) @ first[-3:]
                self._states[number] = self._driven.at_end(self._states[number], sources)
            # Value and slope on the second surface: (steps, 2, sides, channels, directions, momenta).
            surface = surface.reshape(len(steps), *self._trace.shape[:3], -1, len(escape.k))
            self._count_late(part, surface[escape.clock.times[middles] > escape.clock.late])
            for at, group in self._onward.items():
                own = np.take(surface.reshape(*surface.shape[:4], -1), self._channels.searchsorted(group.channels), 3)
                own = escape.exits[1].covariant(escape.outside[1].potential[middles], group.channels, own)
                sums = self._sums[at][:, part.start - self._own.start : part.stop - self._own.start]
                sums += (waves[at] @ own.reshape(-1, own.shape[-1])).reshape(sums.shape)

    def _first_waves(self, part: slice, span: slice, free: ComplexArray) -> ComplexArray:
        """The Volkov waves on the first surface, of shape (times, columns of the table, directions · momenta)."""
        phases = self._escape.outside[0].phases(self._group.directions[part], span) * free[:, None]
        table = self._group.table[part]
        return np.multiply(phases.reshape(len(free), 1, -1), table.reshape(-1, table.shape[-1]).T, order="C")

    def _second_waves(self, group: DirectionGroup, middles: slice, free: ComplexArray) -> ComplexArray:
        """The midpoint rule with the Volkov waves, of shape (directions · momenta, steps · columns)."""
        escape = self._escape
        weighted = 1j * escape.step_weights[middles.start // 2 : middles.stop // 2, None] * free
        phases = (escape.outside[1].phases(group.directions, middles) * weighted[:, None]).transpose(1, 2, 0)
        return (phases[..., None] * group.table[:, :, None]).reshape(len(group.directions) * len(escape.k), -1)

    def _count_late(self, part: slice, surface: ComplexArray) -> None:
        escape = self._escape
        current = np.tensordot(escape.exits[1].signs, (surface[:, 0].conj() * surface[:, 1]).imag.sum((0, 2)), 1)
        escape.late_double += escape.clock.step * self._group.weights[part] @ current

    def _add_later_flux(self) -> None:
        """⟨χ_k₂(T)|C₂ (H_ion − k₂²/2)⁻¹|φ(T)⟩: what the ion holds at the end and has yet to emit."""
        escape, energies = self._escape, self._escape.k[:, None] ** 2 / 2
        resolvent = np.exp(1j * energies * escape.clock.window.end) / (self._coupled.energies - energies)
        for at, group in self._onward.items():
            trace = np.take(self._trace, self._channels.searchsorted(group.channels), 2)
            bras = (group.table @ trace.reshape(-1, self._shape[0]) * resolvent).reshape(-1, self._shape[0])
            for part, state in zip(self._parts, self._states, strict=True):
                sums = self._sums[at][:, part.start - self._own.start : part.stop - self._own.start]
                sums += (bras @ state).reshape(sums.shape)

    def finish(self, member: Member) -> None:
        if not self._is_started:
            return
        escape, to_waves, numbers = self._escape, self._group.to_waves[:, self._own], self._bound_numbers
        if escape.clock.window.to_infinity:
            self._add_later_flux()
        kept = np.hstack([u[numbers >= 0] for u in (np.zeros((len(numbers), 0), complex), *self._states)])
        bound = to_waves @ kept.reshape(len(kept), to_waves.shape[1], len(escape.k))
        member.sum(bound)
        escape.bound[numbers[numbers >= 0], :, self._group.rows] = bound.transpose(0, 2, 1)
        for at, group in self._onward.items():
            sums = group.to_waves @ (to_waves @ self._sums.pop(at)).reshape(len(group.directions), -1)
            member.sum(sums)
            if member.rank:
                continue
            block = sums.reshape(len(sums), len(escape.k), len(to_waves), -1).transpose(3, 1, 2, 0)
            escape.double[self._number, at] = escape.double.get((self._number, at), 0) + block
