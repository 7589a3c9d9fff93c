"""How well an axis carries the electron of each energy: its emission by one photon, in the given basis and a finer one.

With the source s = VΨ₀ and x = (H₀ − E)⁻¹ s, the rate is Im ⟨s|x⟩, and the wave that leaves is x at the end of the box.
That takes two channels and a banded solve for each energy. It shows the errors of the initial state, of the elements'
dispersion, and of the absorber's reflection. The level E₀ and its shift ⟨s|(E₀ − H₀)⁻¹|s⟩ by the field come with it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, ComplexArray, InputError, IntArray, Problem, ProductFloor, RealArray, Sparse, is_symmetric
from trecx.plugins.block_solver.api import shifted_solutions
from trecx.plugins.checks.api import Outcome, Reported, applied_once
from trecx.plugins.convergence.rows import pieces

MOST_ENERGIES = 30
EIGENSTATE = 0.99


@dataclass(frozen=True)
class Deviation:
    """From a finer basis: the relative changes of `rate` and `wave` at each energy, and the level's `shift`."""

    rate: RealArray
    wave: RealArray
    shift: float


class _Emitter:
    """The initial state and the channel that it feeds most, in one basis."""

    def __init__(self, problem: Problem, labels: tuple[Mapping[str, int], ...], energy: float, time: float) -> None:
        sector, known = problem.sector, [channel.labels for channel in problem.sector.channels]
        first, second = (known.index(dict(one)) for one in labels)
        slots = [np.flatnonzero(sector.occupied[:, one]) * len(known) + one for one in (first, second)]
        bound, self._matrix = (_within(problem, one) for one in slots)
        state = np.cos(np.arange(len(slots[0]))) + 2 + 0j
        for turn in range(5):  # inverse iteration, at first at the known energy
            state = shifted_solutions(bound, np.array([energy - 1e-7j]), state)[0]
            state /= np.sqrt(state @ state)
            energy = (state @ (bound @ state)).real if turn > 2 else energy
        self.level, self.state = energy, state
        whole = np.zeros(problem.size, complex)
        whole[slots[0]] = state
        source = applied_once(problem.interaction(), whole, time)[slots[1]]
        self._source = source - (state @ source) * state if first == second else source
        self._basis = sector.channels[second].floor[0]
        self._edge = np.vstack([self._basis.values(self._basis.unscaled[1], slope) for slope in (False, True)])
        dressed = shifted_solutions(self._matrix, np.array([energy - 1e-4j]), self._source)[0]
        self.field_shift = -float(np.vdot(self._source, dressed).real)

    def emitted(self, energies: Array) -> RealArray:
        """The rate, and the square of the outgoing wave."""
        waves = shifted_solutions(self._matrix, energies + 0j, self._source)
        value, slope = self._edge @ waves.T
        return np.abs([(waves @ self._source.conj()).imag, (slope + 1j * np.sqrt(2 * energies + 0.1) * value) ** 2])


def _within(problem: Problem, slots: IntArray) -> Sparse:
    """H₀ on the slots of one channel."""
    (rows, (channel, *_)), count = np.divmod(slots, problem.sector.shape[-1]), problem.sector.shape[0]
    on_axis, others = sp.csr_array((count, count), dtype=complex), []
    for _, weight, floor in problem.hamiltonian().terms():
        if not isinstance(floor, ProductFloor):
            others.append(weight * sp.csr_array(floor.matrix())[slots][:, slots])
        elif amount := weight * floor.channel.diagonal()[channel]:
            is_plain = floor.diagonal is None and floor.factors[0] is not None
            on_axis += amount * (floor.factors[0] if is_plain else floor.floor_matrix)
    block = sp.csr_array(sum(others, on_axis if len(rows) == count else on_axis[rows][:, rows]))
    if not is_symmetric(block):
        raise InputError("the hamiltonian is not symmetric")
    return block


class Response:
    """Get it with `outcome.shared(Response)`, for a quantity that `is_emission`."""

    def __init__(self, outcome: Outcome) -> None:
        self._problem, self._energy = outcome.problem, outcome.evolution.equation.energy
        self._emitters: dict[tuple[tuple[str, str], ...], _Emitter | None] = {}
        self._given: dict[str, RealArray] = {}
        problem, schedule, initial = outcome.problem, outcome.evolution.schedule, outcome.evolution.initial
        sector, interaction = problem.sector, problem.interaction()
        times = np.linspace(schedule.begin, schedule.end, 997)
        self._time = float(times[np.abs(interaction.weights(times)[:, 1:]).sum(1).argmax()])
        first = int(_by_channel(problem, initial).argmax())
        fed = _by_channel(problem, applied_once(interaction, initial, self._time))
        fed[first] *= 1e-6
        channels = [first, int(np.flatnonzero(fed > 0.3 * fed.max())[-1]) if fed.any() else first]
        self._labels = tuple(sector.channels[one].labels for one in channels)
        self._few_channels = _first_channels(problem, channels)
        self._initial = sector.view(initial)[sector.occupied[:, first], first]
        absorbs = np.isfinite(sector.channels[0].floor[0].unscaled[1])
        self._is_possible = bool(problem.discretization.is_one_sector and absorbs and fed.any())
        self._is_possible &= problem.eigensolver(problem.hamiltonian()).largest_block <= sector.shape[0]

    def _emitter(self, overrides: Mapping[str, str]) -> _Emitter | None:
        if (key := tuple(overrides.items())) not in self._emitters:
            problem = self._problem
            try:
                if overrides:
                    problem = problem.varied({**self._few_channels, **overrides})
                self._emitters[key] = _Emitter(problem, self._labels, self._energy, self._time)
            except (InputError, ValueError):
                self._emitters[key] = None
        return self._emitters[key]

    def deviation(self, finer: Mapping[str, str], quantity: Reported, fading: float = 0.0) -> Deviation | None:
        """From the basis that these overrides give. None unless the run began in an eigenstate of one channel.

        A wave that comes back to the atom after the time t counts with exp(−`fading` t).
        """
        given = self._emitter({}) if self._is_possible else None
        if not given or abs(np.vdot(given.state, self._initial)) < EIGENSTATE or not (other := self._emitter(finer)):
            return None
        some = quantity.energies[:: -(-len(quantity.energies) // MOST_ENERGIES)]
        if quantity.name not in self._given:
            self._given[quantity.name] = given.emitted(some)
        sizes = self._given[quantity.name]
        changes = other.emitted(some + 1j * fading) - (given.emitted(some + 1j * fading) if fading else sizes)
        if not quantity.place:  # the rate may vanish at the threshold, which then adds nothing to a sum
            sizes = np.maximum(sizes, np.median(sizes, 1, keepdims=True) / 3)
        rate, wave = (np.interp(quantity.energies, some, one) for one in changes / sizes)
        shift = abs(other.level - given.level) + abs(other.field_shift - given.field_shift) / 2
        return Deviation(rate, wave, shift)


def _by_channel(problem: Problem, state: ComplexArray) -> Array:
    return np.asarray((np.abs(problem.sector.view(state)) ** 2).sum(0))


def _first_channels(problem: Problem, channels: list[int]) -> dict[str, str]:
    """The overrides that drop the angular functions after those of these channels."""
    sector, overrides = problem.sector, dict[str, str]()
    for piece in pieces(problem.settings):
        if piece.axis in sector.channel_axes and piece.upper > piece.lower and piece.axis.startswith(("Eta", "Phi")):
            highest = int(np.abs(sector.labels(piece.axis)[channels]).max())
            needed = max(sector.positions(piece.axis)[channels].max(), highest * (1 + piece.axis.startswith("Phi")))
            overrides |= piece.resized(needed + 1, 1) if needed + 1 < piece.order else {}
    return overrides
