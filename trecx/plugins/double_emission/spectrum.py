"""Records the surfaces of two electrons, and goes from there to files."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from trecx.core import (
    ComplexArray,
    Evolution,
    InputError,
    Member,
    Operators,
    OutputHook,
    RealArray,
    RunError,
    Series,
    Sparse,
    Team,
    available_memory,
    located,
    split_name,
)
from trecx.plugins.checks.api import Estimate, Outcome, Reported
from trecx.plugins.cut_energy.api import CutEnergy
from trecx.plugins.double_emission import ExchangeSymmetry, OrderOfEscape, trust, views
from trecx.plugins.double_emission.amplitudes import PairAmplitudes
from trecx.plugins.double_emission.driven import LARGEST_TURN
from trecx.plugins.double_emission.escape import FEWEST_STEPS, Clock, Escape
from trecx.plugins.double_emission.exits import Exit, is_supported
from trecx.plugins.double_emission.final_waves import final_waves, single_emission
from trecx.plugins.double_emission.ion import Ion
from trecx.plugins.double_emission.orders import by_level, combined
from trecx.plugins.double_emission.pictures import draw_spectra, draw_view
from trecx.plugins.double_emission.remainder import Remainder, memory_of_remainder
from trecx.plugins.laser.api import LaserField
from trecx.plugins.propagation.api import TimePropagation
from trecx.plugins.tsurff.api import (
    FinalWaves,
    Spectrum,
    Window,
    default_max_energy,
    flux_window,
    momentum_grid,
    resampled,
    with_past,
)
from trecx.plugins.two_particle.api import Pair, find_pair, stable_turn
from trecx.runs import RunDirectory

STEPS_PER_PERIOD = 8
STEPS_AT_PEAK = 5  # for the ion, per period of the fastest wave at the peak of the field, which few electrons reach
WORTH_SHARING = 2e6  # bytes of states and amplitudes


def for_pair(evolution: Evolution) -> PairSpectrum | None:
    pair = evolution.problem.shared(find_pair)
    if pair is None or not all(map(is_supported, pair.particles)):
        return None
    return PairSpectrum(evolution, pair) if len({len(one.sector.names) for one in pair.particles}) == 1 else None


class PairSpectrum(OutputHook):
    """A record is (value and slope, sides, slots of the other axis, channels), flat, for each recorded surface."""

    name = "surface"

    def __init__(self, evolution: Evolution, pair: Pair) -> None:
        self._problem = problem = evolution.problem
        self._pair, settings, hamiltonian = pair, problem.settings, evolution.equation.hamiltonian
        if not (pair.has_common_floor and hamiltonian.linear):
            message = "a spectrum of two particles needs a linear operator, and radial functions without RpowL"
            raise InputError(message, settings.get(Spectrum).where() or settings.get(Operators).where())
        self._parts = pair.split(hamiltonian)
        self._exits = [Exit(*own, evolution.schedule) for own in zip(pair.particles, self._parts.own, strict=True)]
        self._parity = trust.exchange_parity(evolution, pair) if settings.get(ExchangeSymmetry).symmetry12 else 0
        self._recorded = [0] if self._parity else [0, 1]
        self.linear_map: Sparse = self._traces()
        self._is_wanted = settings.has(Spectrum)
        self._k = momentum_grid(problem) if self._is_wanted else np.zeros(1)
        times = problem.shared(LaserField).sample_times()
        strength = np.max([np.linalg.norm(one.frame.potential(times), axis=1) for one in self._exits], 0)
        peak, self._turn = strength.max(initial=0), stable_turn(times, strength)
        fastest = self._fastest = max(self._k[-1], math.sqrt(2 * default_max_energy(problem)))
        self._energy, self._binding = evolution.equation.energy, abs(evolution.equation.energy)
        top = self._top = max(fastest**2 / 2 + fastest * peak, self._binding, 1.0)
        self._step, store = 2 * math.pi / STEPS_PER_PERIOD / top, settings.get(TimePropagation).store
        pair.longest_step = self._step
        self.spacing = self._step if store is None else min(self._step, store)
        self.final_waves: list[FinalWaves | None] = []
        if self._is_wanted:
            self._prepare(evolution)
        trust.check_tails(evolution, self._parts.coupling, self._exits, any(self.final_waves))

    def _prepare(self, evolution: Evolution) -> None:
        problem, row = self._problem, self._problem.settings.get(Spectrum)
        with located(row.where("plot")):
            self._view_name, argument, _ = split_name(row.plot or "total")
            self._view = problem.registry.get("pair spectrum view", self._view_name)(problem, argument)
        order, axes = problem.settings.get(OrderOfEscape), problem.sector.floor_axes
        orders = {"all": (0, 1), ".".join(axes): (0,), ".".join(axes[::-1]): (1,)}
        if order.amplitude not in orders:
            raise order.error("amplitude", f"must be one of {', '.join(orders)}")
        self._orders, window = orders[order.amplitude], flux_window(evolution)
        ions = [Ion(self._pair.particles[1 - side], self._parts.own[1 - side], self._cut()) for side in self._recorded]
        self._window, self._ions, self._job = window, ions, problem.team.job(self._escaped)
        self._escapes, self._remainder = self._new_escapes(window), None
        self.final_waves = [
            final_waves(evolution, escape, side, self._parts.own[side], self._parts.coupling)
            for side, escape in enumerate(self._escapes)
        ]
        needed = sum(escape.memory for escape in self._escapes)
        if window.to_infinity:
            needed += sum(map(memory_of_remainder, self._escapes))
            inside = partial(trust.inner_part, problem, self._exits)
            self._remainder = Remainder(evolution, self._pair, self._parity, partial(self.measure, 0.0), inside)
            if not self._remainder.is_possible:
                raise row.error("i_surff", "needs a real hamiltonian for two particles; wait for the flux instead")
        if needed > available_memory():
            advice = "Lower it or maxEnergy, or set symmetry12"
            raise row.error("radial_points", f"the spectrum would need {needed / 1e9:.0f} GB of memory. {advice}")

    def _new_clock(self, window: Window, highest: float) -> Clock:
        """A strong field mixes the ion's fastest states with the others, so the kicks must then resolve them."""
        free = max(self._fastest**2 / 2, self._binding, 1.0)
        step = 2 * math.pi / max(STEPS_PER_PERIOD * free, STEPS_AT_PEAK * self._top)
        if math.isfinite(self._turn):
            step = min(step, LARGEST_TURN / (highest + self._top))
        count = max(FEWEST_STEPS, math.ceil((window.end - window.begin) / step))
        substeps = max(1, math.ceil(step * highest / self._turn))
        return Clock(window, np.linspace(window.begin, window.end, 2 * count + 1), substeps, self._top)

    def _new_escapes(self, window: Window) -> list[Escape]:
        exits, clock = self._exits, self._new_clock(window, max(ion.highest for ion in self._ions))
        outside = [one.free_motion(self._k, clock.times) for one in exits]
        return [
            Escape((exits[side], exits[1 - side]), (outside[side], outside[1 - side]), self._ions[side], clock)
            for side in self._recorded
        ]

    def _escaped(self, member: Member, series: Series) -> list[Escape]:
        begin = member.broadcast(None if member.rank else np.minimum(series.times[:1], self._window.begin))
        escapes = self._new_escapes(replace(self._window, begin=float(begin[0])))

        def progress(side: int, fraction: float) -> None:
            self._problem.report.progress("spectrum", (side + fraction) / len(escapes))

        for side, escape in enumerate(escapes):
            escape.run(partial(self._records, series, side), member, partial(progress, side))
        return escapes

    def _cut(self) -> float:
        """In a strong field the ion's fastest state limits its step, so it is cut like the propagation."""
        if math.isinf(self._turn):
            return math.inf
        given = self._problem.settings.get(CutEnergy).cut_energy
        return given if math.isfinite(given) else max(100.0, 50 * self._binding, 5 * self._k[-1] ** 2)

    def _traces(self) -> Sparse:
        if spreading := self._problem.spreading:
            traces = [(side, self._exits[side].trace) for side in self._recorded]
            return spreading.traces([(side, trace.reshape(-1, trace.shape[-1])) for side, trace in traces])
        return sp.vstack([self._trace(side) for side in self._recorded], format="csr")

    def _trace(self, side: int) -> Sparse:
        slots = np.moveaxis(self._pair.sector.view(np.arange(self._problem.size)), side, 0)
        trace = self._exits[side].trace.reshape(-1, len(slots))
        matrix = sp.kron(sp.csr_array(trace), sp.eye_array(slots[0].size), format="csr")
        return sp.csr_array((matrix.data, slots.ravel()[matrix.indices], matrix.indptr), matrix.shape, dtype=complex)

    def measure(self, time: float, state: ComplexArray) -> ComplexArray:
        return np.asarray(self.linear_map @ state)

    def _records(self, series: Series, side: int, times: RealArray) -> ComplexArray:
        shape = self._pair.sector.shape
        own = (*self._exits[side].trace.shape[:2], shape[1 - side], shape[2])
        part = slice(-math.prod(own), None) if side else slice(math.prod(own))
        return resampled(Series(series.times, lambda *span: series.read(*span)[:, part]), times).reshape(-1, *own)

    def finish(self, directory: RunDirectory, series: Series, state: ComplexArray) -> None:
        directory.store("surface/points", self._exits[0].points)
        if not self._is_wanted:
            return
        problem, report = self._problem, directory.report
        with report.stage("spectrum"):
            series = with_past(series, self._energy, min(ion.levels.min(initial=0) for ion in self._ions))
            is_large = sum(escape.memory for escape in self._escapes) > WORTH_SHARING
            self._escapes = (self._job if is_large else Team().job(self._escaped))(series)
            amplitudes = self._amplitudes(state)
            if not amplitudes.double_yield + amplitudes.single_yields.sum() < 10:
                raise RunError(
                    "the propagation of the ion diverged. A larger Spectrum:maxEnergy makes its step smaller."
                )
            if any(self.final_waves):
                amplitudes = self._with_final_waves(amplitudes, series, directory)
            tables = {name: view(amplitudes) for name, view in views.standard(problem).items()}
            tables[self._view_name] = self._view(amplitudes)
            for name, table in tables.items():
                directory.write_text(f"spec_{name}", str(table))
            amplitudes.store(directory)
        report.section("SPECTRUM")
        report.say(f"{', '.join(f'spec_{name}' for name in tables)}: {len(self._k)} momenta up to {self._k[-1]:.6g}")
        for energy, value in zip(amplitudes.levels, amplitudes.single_yields, strict=True):
            report.say(f"single emission, ion at {energy:12.6f}: {value:.6g}")
        report.say(f"double emission: {amplitudes.double_yield:.6g}")
        directory.summary.update(
            double_yield=amplitudes.double_yield, single_yields=amplitudes.single_yields, ion_levels=amplitudes.levels
        )
        outcome = problem.shared(Outcome)
        unknown = dict.fromkeys(["potential tail", *([] if self._remainder else ["end time"])], Estimate())
        for name, value in (("double yield", amplitudes.double_yield), ("single yield", sum(amplitudes.single_yields))):
            outcome.reported.append(Reported(name, f"The {name}", value, own=unknown))
        trust.check_records(problem, series, self._step)
        gone = 1 - np.vdot(state, trust.inner_part(problem, self._exits, state)).real
        if self._remainder:
            gone += self._remainder.unbound
            directory.summary["unbound"] = gone
            report.say(f"not bound at the end: {gone:.6g}; iSurff took {self._remainder.steps} Lanczos steps")
            trust.check_remainder(problem, self._remainder)
        is_early = not self._remainder and trust.ends_early(problem, self._escapes, amplitudes)
        trust.check_yields(problem, amplitudes, gone, is_early)
        draw_spectra(directory, amplitudes, problem)
        if self._view_name in ("JAD", "sharing"):
            draw_view(directory, self._view_name, tables[self._view_name])

    def _amplitudes(self, state: ComplexArray) -> PairAmplitudes:
        from_zero = not self._problem.settings.get(Spectrum).min_energy
        total = partial(combined, self._escapes, self._orders, self._parity, from_zero)
        return self._remainder.converged(self._escapes, state, total) if self._remainder else total()

    def _with_final_waves(self, amplitudes: PairAmplitudes, series: Series, directory: RunDirectory) -> PairAmplitudes:
        densities = [
            single_emission(escape, waves, partial(self._records, series, side), directory) if waves else escape.single
            for side, (escape, waves) in enumerate(zip(self._escapes, self.final_waves, strict=True))
        ]
        return replace(amplitudes, single=by_level(self._escapes, densities)[1])
