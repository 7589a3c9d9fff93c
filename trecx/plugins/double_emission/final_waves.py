"""Single emission into other final waves than Volkov's, such as Coulomb waves.

An ion that ends in the bound state u has before been in ⟨u|U(T, t). Projected on that, the records are those of one
electron, which beyond the surface moves in the field of the nucleus and of the ion's ground state.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from trecx.core import (
    STATIC,
    ComplexArray,
    Evolution,
    IntArray,
    Member,
    OperatorTree,
    ProductFloor,
    RealArray,
    Series,
    Team,
    located,
)
from trecx.plugins.checks.api import applied_once
from trecx.plugins.double_emission.escape import STEPS_AT_ONCE, Escape
from trecx.plugins.double_emission.ion import CoupledStates
from trecx.plugins.double_emission.ion_steps import IonSteps
from trecx.plugins.tsurff.api import (
    NOTICEABLE_TAIL,
    Amplitudes,
    FinalWaves,
    FluxIntegral,
    Outflow,
    Spectrum,
    resampled,
    tails_in,
)
from trecx.plugins.two_particle.api import WeightedFloor
from trecx.runs import RunDirectory

Records = Callable[[RealArray], ComplexArray]


def final_waves(
    evolution: Evolution, escape: Escape, side: int, own: OperatorTree, coupling: Sequence[WeightedFloor]
) -> FinalWaves | None:
    """Those that `Spectrum: waves` names, for the electron of this `side` with its `own` terms; None for Volkov's."""
    problem = evolution.problem
    row, leaving = problem.settings.get(Spectrum), escape.exits[0]
    with located(row.where("waves")):
        make = problem.registry.get("final waves", row.waves)
    if row.waves == "Volkov" or not len(escape.ion.levels):
        return None
    sector, screening = leaving.particle.sector, _screening(evolution, escape, side, coupling)
    outside = np.unique(leaving.outside // sector.shape[-1])
    last_inside = np.setdiff1d(np.arange(sector.shape[0]), outside)[-2]
    if abs(screening[last_inside]) > 10 * NOTICEABLE_TAIL and not screening[outside].any():
        problem.report.warn(
            "repulsion cut",
            "The repulsion ends abruptly at the surface, so beyond it the ion's electron does not screen the nucleus. "
            "For [[eeInt6DHelium]], run again with Operator: repulsionTail=true.",
        )
    floor = ProductFloor(sector, sp.eye_array(sector.shape[-1], format="csr"), [None], screening)
    (tail,) = tails_in(leaving.particle, own.parts()[0] + OperatorTree.from_terms(sector.size, [(STATIC, 1.0, floor)]))
    with located(row.where("waves")):
        found: FinalWaves | None = make(problem, tail)
    return found


def _screening(evolution: Evolution, escape: Escape, side: int, coupling: Sequence[WeightedFloor]) -> ComplexArray:
    """The repulsion at each point of the first electron, averaged over the ground state of the ion."""
    blocks = (pairs for coupled in escape.ion.coupled_sets for pairs in coupled.blocks)
    pairs = min(blocks, key=lambda pairs: pairs.values.real.min())
    lowest, (point, channel) = pairs.values.real.argmin(), np.divmod(pairs.slots, escape.pair_channel.shape[1])
    paired = escape.pair_channel[(escape.pair_channel[:, channel] >= 0).sum(1).argmax(), channel]
    sector, probe = evolution.problem.sector, np.zeros_like(evolution.initial)
    ket, bra = np.zeros((2, sector.shape[1 - side], sector.shape[2]), complex)
    ket[point, paired], bra[point, paired] = pairs.right[:, lowest], pairs.left[lowest]
    sector.view(probe)[...] = np.expand_dims(ket, side)
    image = applied_once(OperatorTree.from_terms(sector.size, [term for term in coupling if term[0] == STATIC]), probe)
    return np.asarray((sector.view(image) * np.expand_dims(bra, side)).sum((1 - side, 2)))


def single_emission(escape: Escape, waves: FinalWaves, records: Records, directory: RunDirectory) -> RealArray:
    """σ(k₁) for each bound state of the ion."""
    spectra = Team().job(partial(_spectra, escape, waves))(records)
    densities = np.zeros(escape.bound.shape[:2])
    for number, amplitudes in spectra.items():
        densities[number] = amplitudes.density
    if spectra:
        waves.report(directory, max(spectra.values(), key=lambda amplitudes: amplitudes.integral))
    return densities


def _spectra(escape: Escape, waves: FinalWaves, member: Member, records: Records) -> dict[int, Amplitudes]:
    leaving, clock, is_reached = escape.exits[0], escape.clock, escape.single.any(1)
    integral = FluxIntegral(clock.window, leaving.frame, max(clock.highest_energy, 3.0), member)
    channels, later = np.arange(len(escape.pair_channel)), dict(_later(escape))

    def at(series: Series, own: IntArray, times: RealArray) -> ComplexArray:
        data = _widened(resampled(series, times), own, len(channels))
        return leaving.in_waves(leaving.covariant(leaving.frame.potential(times), channels, data[..., None]))

    found = {}
    for coupled, numbers in zip(escape.ion.coupled_sets, escape.ion.bound_numbers, strict=True):
        chosen = np.flatnonzero(np.isin(numbers, np.flatnonzero(is_reached)))
        own, projected = _projected(escape, coupled, chosen, records) if len(chosen) else (channels, ())
        for number, data in zip(numbers[chosen], projected, strict=True):
            series = Series(clock.times[::2], lambda first, last, data=data: data[first:last])  # type: ignore[misc]
            remainder = leaving.in_waves(later[number]) if number in later else None
            outflow = Outflow(
                escape.k, leaving.points, leaving.waves, integral, partial(at, series, own), remainder, lambda _: None
            )
            found[int(number)] = waves.amplitudes(outflow)
    return found


def _widened(data: ComplexArray, channels: IntArray, count: int) -> ComplexArray:
    """From some channels along the last axis to all."""
    result = np.zeros((*data.shape[:-1], count), complex)
    result[..., channels] = data
    return result


def _later(escape: Escape) -> Iterator[tuple[int, ComplexArray]]:
    for numbers, (channels, values) in escape.later.surface.items():
        for number, own in zip(numbers, values, strict=True):
            yield number, _widened(own.reshape(len(own), -1, len(channels)), channels, len(escape.pair_channel))


def _projected(
    escape: Escape, coupled: CoupledStates, chosen: IntArray, records: Records
) -> tuple[IntArray, ComplexArray]:
    """The channels of the first electron that matter, and ⟨u|U(T, t)|Ψ(t)⟩ on its surface for the `chosen` states u.

    The shape is (states, times, value and slope, sides, channels). The bras move backwards under the transposed H.
    """
    clock, slots = escape.clock, np.concatenate([pairs.slots for pairs in coupled.blocks])
    places = escape.places(np.arange(len(escape.pair_channel)), slots)
    channels, times = np.flatnonzero((places >= 0).any(1)), clock.times[::-2]
    turned = [(columns, rows, matrices.transpose(0, 2, 1).copy()) for rows, columns, matrices in coupled.couplings]
    motion = IonSteps(
        replace(coupled, couplings=turned), lambda t: escape.ion.factors(-t), -times, clock.substeps, len(chosen)
    )
    is_driven, turn = escape.factors[-2::-2] != 0, np.exp(-1j * clock.step * coupled.energies)[:, None]
    bra, parts = np.eye(len(turn), dtype=complex)[:, chosen], []
    for first in range(0, len(times), STEPS_AT_ONCE):
        steps, bras = range(len(times))[first : first + STEPS_AT_ONCE], []
        has_field = is_driven[first : first + STEPS_AT_ONCE + 1].any()
        for move in motion.maps(steps) if has_field else [partial(np.multiply, turn)] * len(steps):
            bras.append(bra)
            bra = move(bra)
        data = records(times[steps])
        flat = np.pad(data.reshape(*data.shape[:3], -1), ((0, 0),) * 3 + ((0, 1),))
        states = coupled.from_slots(np.take(flat, places[channels], -1))
        parts.append((states.reshape(len(steps), -1, len(turn)) @ np.array(bras)).reshape(*states.shape[:-1], -1))
    return channels, np.moveaxis(np.concatenate(parts)[::-1], -1, 0)
