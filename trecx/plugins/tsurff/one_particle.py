"""What the spectra of one particle share: recording the surface, and the steps from there to files."""

from __future__ import annotations

import copy
import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from trecx.core import ComplexArray, Evolution, Member, OutputHook, RealArray, Series, Team, located
from trecx.plugins.checks.api import Outcome
from trecx.plugins.laser.api import LaserField
from trecx.plugins.propagation.api import TimePropagation
from trecx.plugins.tsurff import Spectrum
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.plugins.tsurff.channels import Channels, channel_columns, channel_numbers, in_all_channels
from trecx.plugins.tsurff.estimates import Finished, reported_spectrum
from trecx.plugins.tsurff.flux_integral import FluxIntegral
from trecx.plugins.tsurff.ion import DrivenIon
from trecx.plugins.tsurff.momenta import default_max_energy, flux_window, momentum_grid
from trecx.plugins.tsurff.outflow import FinalWaves
from trecx.plugins.tsurff.past import with_past
from trecx.plugins.tsurff.surface import outside_slots, surface_map, surface_points
from trecx.plugins.tsurff.tail import Tail, tails_of
from trecx.plugins.tsurff.volkov import Frame, VelocityGauge
from trecx.plugins.tsurff.writer import SpectrumWriter
from trecx.runs import RunDirectory

RECORDS_PER_PERIOD = 8
WORTH_SHARING = 2e7  # momenta times numbers on record


class OneParticleSpectrum(OutputHook):
    """Records (value and derivative, sides, channels) on the surface. `gradients` are the operators ∂x, ∂y, ∂z.

    A discrete first axis has channels, each with a spectrum. `tails` are their potentials beyond the surface. `tail`
    and `final_waves`, which is None for Volkov waves, are those of the channel that `amplitudes` computes.
    """

    name = "surface"
    default_view: str
    _ion: DrivenIon | None = None
    # For a task that writes a sum of spectra: gets the amplitudes, and a function that gives them on other momenta.
    receiver: Callable[[Amplitudes, Callable[[RealArray], Amplitudes]], None] | None = None

    def __init__(self, evolution: Evolution, gradients: Sequence[str | None]) -> None:
        self.problem = problem = evolution.problem
        (axis,) = problem.sector.floor_axes
        self._evolution = evolution
        self.points = surface_points(problem, axis)
        self._map = surface_map(problem, axis, self.points)
        self.first_read = int(self._map.indices.min()) if problem.discretization.is_one_sector else 0
        self._gradients, self._columns = gradients, channel_columns(problem.sector)
        self.tails, self.frame = self.read_outside(evolution)
        if problem.discretization.is_one_sector and type(self.frame).on_surface is Frame.on_surface:
            self.linear_map = self._map
        self._peak = np.linalg.norm(self.frame.potential(problem.shared(LaserField).sample_times()), axis=1).max(
            initial=0
        )
        self._binding = max(abs(evolution.equation.energy - tail.threshold) for tail in self.tails)
        self._is_controlled = not evolution.schedule.fixed_step
        self._is_wanted = problem.settings.has(Spectrum)
        self.k = momentum_grid(problem) if self._is_wanted else np.zeros(1)
        store = problem.settings.get(TimePropagation).store
        self.spacing = min(2 * math.pi / RECORDS_PER_PERIOD / self._top_energy(), math.inf if store is None else store)
        row = problem.settings.get(Spectrum)
        with located(row.where("waves")):
            make = problem.registry.get("final waves", row.waves)
            self._final_waves: list[FinalWaves | None] = [make(problem, tail) for tail in self.tails]
        self.tail, self.final_waves = self.tails[0], self._final_waves[0]
        if self._is_wanted:
            self.window, self.writer = flux_window(evolution), SpectrumWriter(problem, self.default_view)
            self._shared_job = problem.team.job(self._job)

    def read_outside(self, evolution: Evolution) -> tuple[list[Tail], Frame]:
        """The tails and the gauge, read off the operator. A model that knows them may give them instead."""
        problem, tails = self.problem, tails_of(self.problem)
        outside = outside_slots(problem, problem.sector.floor_axes[0], self.points)
        self._ion = DrivenIon(evolution, outside)
        evolution = self._ion.electron_alone()
        frames = (make(evolution, outside, self) for make in problem.registry.all("surface frame").values())
        gradients = [text and in_all_channels(problem.sector, text) for text in self._gradients]
        return tails, next(filter(None, frames), None) or VelocityGauge(evolution, outside, gradients)

    def final_ion(self, times: RealArray, channel: int) -> ComplexArray:
        """The bra (times, channels) of the ion that ends in this channel, whose threshold is E.

        After the pulse it is exp(iEt) on that channel alone, and so it is throughout unless the field drives the ion.
        """
        thresholds = np.array([tail.threshold for tail in self.tails])
        if self._ion and self._ion.matrices.any():
            return self._ion.bra(times, thresholds, channel)
        return np.outer(np.exp(1j * thresholds[channel] * times), np.arange(len(thresholds)) == channel)

    def _top_energy(self, at_rest: bool = False) -> float:
        """The highest energy, in the field or without, of any electron that the spectrum or the laser implies."""
        k = max(self.k[-1], math.sqrt(2 * default_max_energy(self.problem)))
        return float(max(k * k / 2 + (0 if at_rest else k * self._peak), self._binding, 1.0))

    def measure(self, time: float, state: ComplexArray) -> ComplexArray:
        space, state = self.problem.discretization, self.frame.on_surface(time, state)
        # Functions beyond the sector vanish on the surface, but their projection on the sector need not.
        on_axes = space.sector.view(state) if space.extra else space.on_axes(state).array
        return np.asarray(self._map @ on_axes.ravel()).reshape(2, len(self.points), -1)

    @abstractmethod
    def amplitudes(self, integral: FluxIntegral, series: Series, remainder: ComplexArray | None) -> Amplitudes:
        """`remainder` has the shape of records, with the momenta in place of the times."""

    def finish(self, directory: RunDirectory, series: Series, state: ComplexArray) -> None:
        directory.store("surface/points", self.points)
        if not self._is_wanted:
            return
        report = directory.report
        with report.stage("spectrum"):
            # Controlled steps are long only while nothing fast is in the box, so records of all of them suffice.
            is_complete = self._is_controlled and len(series.times) > 0.5 * directory.summary["steps"]
            if not is_complete and (gap := np.median(np.diff(series.times))) * self.k[-1] ** 2 / 2 > 2:
                report.warn(
                    "coarse records",
                    f"The surface was recorded {gap:.3g} apart, too coarsely for energies above "
                    f"{2 / gap:.3g} a.u. Run again with this maxEnergy, or with a smaller step.",
                )
            is_large = len(self.k) * len(series.times) * self._map.shape[0] > WORTH_SHARING
            job = self._shared_job if is_large else Team().job(self._job)
            remainder = self._remainder(state) if self.window.to_infinity else None
            amplitudes = job((series, remainder))
        with report.stage("error estimates"):
            run = Finished(self._evolution, self, series, state, remainder, amplitudes)
            self.problem.shared(Outcome).reported.append(reported_spectrum(run))
        if self.receiver:
            self.receiver(amplitudes, partial(self._on_momenta, series, state))
        else:
            self.writer.write(directory, amplitudes)
        charges = [tail.charge for tail in self.tails]
        directory.summary["tail_charge"] = charges if len(charges) > 1 else charges[0]
        for waves, part in zip(self._final_waves, amplitudes.parts, strict=True):
            if waves:
                waves.report(directory, part)
        for analyse in self.problem.registry.all("spectrum analysis").values():
            analyse(self.problem, directory, amplitudes, state)

    def _on_momenta(self, series: Series, state: ComplexArray, k: RealArray) -> Amplitudes:
        other = copy.copy(self)
        other.k = k
        return Team().job(other._job)((series, other._remainder(state) if self.window.to_infinity else None))

    def _job(self, member: Member, data: tuple[Series, ComplexArray | None] | None) -> Amplitudes:
        series, remainder = data or (Series(np.zeros(0), np.arange), None)  # only the root reads
        begin = self.window.begin
        if data and self.window.weight(series.times[:1]) > 0.99 and abs(series.times[0] - begin) < self.spacing:
            series = with_past(series, self._evolution.equation.energy, min(tail.threshold for tail in self.tails))
            begin = min(begin, series.times[0])
        window = replace(self.window, begin=float(member.broadcast(np.array([begin]))[0]))
        at_rest = None if any(self._final_waves) else max(self._top_energy(at_rest=True), 3.0)
        integral = FluxIntegral(window, self.frame, max(self._top_energy(), 3.0), member, at_rest=at_rest)
        parts = []
        for number, columns in enumerate(self._columns):
            own = copy.copy(self)
            own.tail, own.final_waves = self.tails[number], self._final_waves[number]
            later = remainder
            if remainder is not None and len(self.tails) > 1:
                later = remainder * np.isin(np.arange(remainder.shape[-1]), columns)
            parts.append(own.amplitudes(integral, self._of_channel(series, number), later))
        return Channels.joined(parts, [tail.threshold for tail in self.tails])

    def _of_channel(self, series: Series, channel: int) -> Series:
        """The records times the `final_ion`. Their sum over the channels is that of one electron."""
        if not (len(series.times) and (len(self.tails) > 1 or self.tail.threshold)):
            return series
        bra, numbers = self.final_ion(series.times, channel), channel_numbers(self.problem.sector)
        return Series(series.times, lambda a, b: series.read(a, b) * bra[a:b, None, None, numbers])

    def progress(self) -> partial[None]:
        """What shows the progress of the flux integral."""
        return partial(self.problem.report.progress, "spectrum")

    def _remainder(self, state: ComplexArray) -> ComplexArray:
        """The surface data of (H₀ − k²/2)⁻¹ Ψ(T), which is the flux integral from T to infinity.

        Each channel has the energy counted from its threshold.
        """
        solver = self.problem.eigensolver(self.problem.hamiltonian())
        bras, width = self._map.copy(), self.problem.sector.shape[-1]
        bras.resize((bras.shape[0], self.problem.size))
        result = np.zeros((len(self.k), bras.shape[0]), complex)
        for tail, columns in zip(self.tails, self._columns, strict=True):
            rows = np.flatnonzero(np.isin(np.arange(bras.shape[0]) % width, columns))
            turned = state * np.exp(1j * tail.threshold * self.window.end)
            result[:, rows] = solver.resolvent(bras[rows], self.k**2 / 2 + tail.threshold, turned)
        return result.reshape(len(self.k), 2, len(self.points), -1)
