"""iSurff for two electrons: the flux of all times after the end T, from the resolvent of the field-free H.

With x(E) = (H − E)⁻¹ Ψ(T) and E_n = k_n²/2, the first electron adds to the ion that it leaves behind

    σ(k₁, E) = ⟨χ_k₁(T)|C₁|x(E₁ + E)⟩.

A bound state u of the ion, of energy ε, gains ⟨u|σ(k₁, ε)⟩, and double emission ⟨χ_k₂(T)|C₂ (H_ion − E₂)⁻¹|σ(k₁, E₂)⟩.
What the ion already holds at T goes through the same resolvent; `Escape` adds that.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from trecx.core import ComplexArray, Eigenpairs, Evolution, IntArray
from trecx.plugins.double_emission.amplitudes import PairAmplitudes
from trecx.plugins.double_emission.escape import Escape
from trecx.plugins.double_emission.exits import DirectionGroup
from trecx.plugins.double_emission.lanczos import Lanczos, Map, Solutions, Stretch
from trecx.plugins.two_particle.api import Pair

TOLERANCE = 5e-3  # of the change in either spectrum, as a relative L1 distance, while the steps grow by GROWTH
GROWTH = 1.25
_LEVEL_ALLOWANCE = 4  # times as much may each level of the ion change by itself
_FAINTEST_LEVEL = 1e-6  # of the single yield
MOST_STEPS = 200_000
_STEPS_AT_ONCE, _FEWEST_STEPS = 64, 512
_SETTLED = 1e-10  # of a yield: a squared residual that needs no further steps
_NOISE = 1e-20  # of a yield
_EMPTY = 1e-9  # of the largest amplitude
# The trapezoidal rule in log y for an integral over y > 0; its error is exp(−π²/spacing).
_LOG_SPACING = 0.35
_HEIGHTS = np.exp(np.arange(-20, 30, _LOG_SPACING))


class Remainder:
    """`records` maps a state to one record for each escape, and `inside` to its part within both surfaces.

    After `converged`, `steps` and `is_converged` say how it ended, and `unbound` is the probability that is still
    inside at T and will leave.
    """

    def __init__(self, evolution: Evolution, pair: Pair, parity: int, records: Map, inside: Map) -> None:
        self._equation, self._pair, self._parity = evolution.equation, pair, parity
        self._hamiltonian, self._records, self._inside = evolution.equation.hamiltonian.parts()[0], records, inside
        self.steps, self.is_converged, self.unbound = 0, False, 0.0

    @property
    def is_possible(self) -> bool:
        """Whether H is symmetric, as the recurrence needs."""
        spreading = self._equation.problem.spreading
        x = spreading.noise() if spreading else np.random.default_rng(0).standard_normal(self._equation.size) + 0j
        x, y = self._confined(x * x), self._confined(x)
        image = self._hamiltonian(x)
        return bool(abs(y @ image - x @ self._hamiltonian(y)) < 1e-8 * np.linalg.norm(image))

    def _confined(self, x: ComplexArray) -> ComplexArray:
        """Rounding errors would otherwise grow into states of the other spin, which only delay the convergence."""
        if self._equation.projector:
            self._equation.projector(x)
        if self._parity:
            (np.add if self._parity > 0 else np.subtract)(x, self._pair.exchanged(x), out=x)
            x *= 0.5
        return x

    def converged(
        self, escapes: Sequence[Escape], state: ComplexArray, combined: Callable[[], PairAmplitudes]
    ) -> PairAmplitudes:
        """Sets `later` of the escapes, with ever more steps, until what `combined` makes of them stands still."""
        lanczos, bra = Lanczos(self._hamiltonian, self._confined, state), self._inside(state).conj()
        flows = [_LaterFlux(escape) for escape in escapes]
        threshold = min(escape.ion.levels.min(initial=0) for escape in escapes)
        overlaps, found = Solutions(threshold + 1j * _HEIGHTS[None], 1), None
        while True:
            goal = max(_FEWEST_STEPS, GROWTH * self.steps)
            while self.steps < goal:
                stretch = lanczos.advance(_STEPS_AT_ONCE, lambda v: np.append(self._records(v), bra @ v))
                overlaps.add(stretch, stretch.readings[None, :, -1:])
                ends = np.cumsum([flow.record_size for flow in flows])
                for flow, records in zip(flows, np.split(stretch.readings, ends, 1), strict=False):
                    flow.add(stretch, records)
                self.steps += _STEPS_AT_ONCE
            for flow in flows:
                flow.hand_over()
            before, found = found, combined()
            change = _change(before, found) if before else 1.0
            yields = np.array([found.double_yield, found.single_yields.sum()]) + _NOISE
            self.is_converged = change < TOLERANCE
            if self.is_converged or self.steps >= MOST_STEPS or not np.isfinite(change):
                break
            for flow in flows:
                flow.settle(*np.sqrt(_SETTLED * yields) / lanczos.length)
            done = np.log(np.clip(change, TOLERANCE, 1)) / np.log(TOLERANCE)
            self._equation.problem.report.progress("iSurff", min(float(done), 0.95))
        # ∫ Re 1/(E − threshold − iy) dy = ±π/2 tells the continuum from the bound states.
        excess = 2 / np.pi * _LOG_SPACING * (_HEIGHTS @ overlaps.values[0, :, 0]).real
        self.unbound = float((bra @ state).real + excess) / 2
        return found


def memory_of_remainder(escape: Escape) -> int:
    """Bytes for what is kept for each pair of momenta: x and p on both surfaces, and the factors of a stretch."""
    outputs = escape.exits[0].trace[..., 0].size ** 2 * len(escape.exits[0].particle.channel)
    return 16 * len(escape.k) ** 2 * (2 * outputs + 3 * _STEPS_AT_ONCE)


def _change(before: PairAmplitudes, after: PairAmplitudes) -> float:
    weights = after.weights
    double = weights @ np.abs(after.density - before.density) @ weights / (after.double_yield + _NOISE)
    single, total = np.abs(after.single - before.single) @ weights, after.single_yields.sum() + _NOISE
    by_level = single / (_LEVEL_ALLOWANCE * (after.single_yields + _FAINTEST_LEVEL * total))
    return float(max(double, single.sum() / total, *by_level))


class _LaterFlux:
    """The remainder of one order of escape."""

    def __init__(self, escape: Escape) -> None:
        self._escape, ion = escape, escape.ion
        self._shape = (*escape.exits[0].trace.shape[:2], -1)
        self.record_size = escape.exits[0].trace[..., 0].size * escape.exits[1].trace.shape[-1]
        self.record_size *= len(escape.exits[0].particle.channel)
        blocks = [
            _IonBlock(escape, pairs, numbers[rows])
            for coupled, numbers in zip(ion.coupled_sets, ion.bound_numbers, strict=True)
            for pairs, rows in zip(coupled.blocks, coupled.rows, strict=True)
        ]
        self._blocks, energies = [block for block in blocks if len(block.first)], escape.k**2 / 2
        self._ends = np.cumsum([block.outputs for block in self._blocks])
        self._double = Solutions(energies[:, None] + energies, int(self._ends[-1]))

    def add(self, stretch: Stretch, records: ComplexArray) -> None:
        flat = np.pad(records.reshape(len(records), *self._shape), ((0, 0),) * 3 + ((0, 1),))
        self._double.add(stretch, np.concatenate([block.add(stretch, flat) for block in self._blocks], 2))

    def settle(self, double: float, single: float) -> None:
        self._double.settle(double)
        for block in self._blocks:
            block.single.settle(single)

    def hand_over(self) -> None:
        later = self._escape.later
        later.double.clear()
        later.bound[:] = 0
        parts = np.split(self._double.values, self._ends[:-1], 2)
        for block, values in zip(self._blocks, parts, strict=True):
            block.hand_over(values)
        largest = max((np.abs(block).max() for block in later.double.values()), default=0)
        for key in [key for key, block in later.double.items() if np.abs(block).max() <= _EMPTY * largest]:
            del later.double[key]  # a conserved quantum number keeps it empty


class _IonBlock:
    """Eigenstates of the ion in the channels `second`, with the channels `first` of the electron that leaves.

    `numbers` has the number of each bound state, and −1 for the others.
    """

    def __init__(self, escape: Escape, pairs: Eigenpairs, numbers: IntArray) -> None:
        self._escape, self._numbers, energies = escape, numbers[numbers >= 0], escape.k**2 / 2
        self.second = np.unique(pairs.slots % escape.pair_channel.shape[1])
        self.first = np.flatnonzero((escape.pair_channel[:, self.second] >= 0).any(1))
        self._places, bound = escape.places(self.first, pairs.slots), pairs.take(numbers >= 0)
        trace = escape.ion_trace(pairs, self.second).reshape(-1, len(pairs))
        self._to_surface = (trace / (pairs.values - energies[:, None, None])).reshape(-1, len(pairs)) @ pairs.left
        self._to_bound, self._columns = bound.left, escape.exits[0].trace[..., 0].size * len(self.first)
        self.single = Solutions(bound.values.real[:, None] + energies, self._columns)
        self.outputs = len(trace) * self._columns

    def add(self, stretch: Stretch, records: ComplexArray) -> ComplexArray:
        """Takes the part of single emission, and returns that of double emission: (k₂, steps, outputs)."""
        data, steps = np.take(records, self._places, -1).reshape(-1, self._places.shape[1]).T, len(records)
        if len(self._numbers):
            self.single.add(stretch, (self._to_bound @ data).reshape(len(self._numbers), steps, -1))
        surface = (self._to_surface @ data).reshape(len(self._escape.k), -1, steps, self._columns)
        return surface.transpose(0, 2, 1, 3).reshape(len(surface), steps, -1)

    def hand_over(self, double: ComplexArray) -> None:
        """Adds to the escape's `later`. `double` has the shape (k₂, k₁, outputs)."""
        escape, count = self._escape, len(self._escape.k)
        later, double = escape.later, double.reshape(count, count, -1, self._columns)
        for number, (group, waves, first) in self._final_waves(0, self.first).items():
            bound = np.einsum("nkc,wkc->nkw", self.single.values, first)
            later.bound[np.ix_(self._numbers, np.arange(count), group.rows.start + waves)] += bound
            for at, (other, other_waves, second) in self._final_waves(1, self.second).items():
                shape = count, count, len(group.to_waves), len(other.to_waves)
                block = later.double.setdefault((number, at), np.zeros(shape, complex))
                summed = (second.transpose(1, 0, 2)[:, None] @ double).transpose(1, 0, 3, 2)
                block[:, :, waves[:, None], other_waves] += first.transpose(1, 0, 2)[:, None] @ summed
        later.surface[tuple(self._numbers)] = self.first, self.single.values

    def _final_waves(self, side: int, channels: IntArray) -> dict[int, tuple[DirectionGroup, IntArray, ComplexArray]]:
        """For each group that these channels feed: the waves that they reach, and χ(T) as (waves, k, columns)."""
        escape, found = self._escape, {}
        phases = np.exp(0.5j * escape.k**2 * escape.clock.window.end)[:, None, None]
        for number, group in enumerate(escape.outside[side].groups):
            if (is_own := np.isin(channels, group.channels)).any():
                table = group.table.reshape(*group.table.shape[:2], -1, len(group.channels))
                own = table[..., group.channels.searchsorted(channels * is_own)] * is_own * phases
                factors = np.tensordot(group.to_waves, own, 1).reshape(len(group.to_waves), len(escape.k), -1)
                sizes = np.abs(factors).max((1, 2))
                waves = np.flatnonzero(sizes > 1e-12 * sizes.max())
                found[number] = group, waves, factors[waves]
        return found
