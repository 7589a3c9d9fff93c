"""What only the spectrum itself can tell about its errors: the flux still inside, the tail, and the highest waves."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import roots_legendre

from trecx.core import Array, ComplexArray, Evolution, RealArray, Series
from trecx.plugins.checks.api import Estimate, Outcome, Reported, guarded
from trecx.plugins.laser.api import Emission, LaserField, emission_of
from trecx.plugins.tsurff import SurfaceFlux
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.plugins.tsurff.flux_integral import resampled
from trecx.plugins.tsurff.momenta import Window
from trecx.plugins.tsurff.phase_sum import unit_phases
from trecx.plugins.tsurff.surface_flux import spherical_wave_factors

if TYPE_CHECKING:
    from trecx.plugins.tsurff.one_particle import OneParticleSpectrum

RANGES = 16
MOST_MOMENTA = 72
LARGEST_BLOCK = 1_200
NODES = 64
_NUMBERS_AT_ONCE = 100_000  # of the records, which are read with all their channels
_TIMES_AT_ONCE = 400  # so that their phases stay in the cache
_LARGER = "Move the surface and the absorber outwards."
# Directions in the plane of polarisation. Along one axis they are six different ones too.
_ANGLES = np.pi / 12 + np.pi / 3 * np.arange(6)


@dataclass(frozen=True)
class Finished:
    """A spectrum with all that it was made from."""

    evolution: Evolution
    hook: OneParticleSpectrum
    series: Series
    state: ComplexArray
    remainder: ComplexArray | None
    amplitudes: Amplitudes

    @property
    def some(self) -> slice:
        """The momenta at which the estimates are made."""
        stride = -(-len(self.hook.k) // MOST_MOMENTA)
        return slice((len(self.hook.k) - 1) % stride, None, stride)

    def relative(self, error: RealArray) -> RealArray:
        """From an error of dP/dk at `some` momenta to its share of dP/dk at all of them."""
        k, density = self.hook.k, self.amplitudes.per_momentum
        return np.asarray(np.interp(k, k[self.some], error) / np.maximum(density, 1e-300))


def reported_spectrum(run: Finished) -> Reported:
    """The spectrum, to be judged in ranges of one photon, or of 1/16 of the grid if that is more."""
    problem, amplitudes = run.hook.problem, run.amplitudes
    energies, volt = amplitudes.k**2 / 2, problem.settings.unit("eV")
    own = {"potential tail": _tail(run), "end time": guarded(_flux_inside, run), "lMax": _dropped_waves(run)}
    density = amplitudes.per_momentum / amplitudes.k
    slope = np.abs(np.gradient(density, energies)) / np.maximum(density, 1e-300)
    return Reported(
        "spectrum",
        "The spectrum",
        amplitudes.integral,
        own={cause: estimate for cause, estimate in own.items() if estimate},
        is_emission=Emission.applies(run.evolution) and not run.hook.tail.threshold,
        counts_echoes=not _has_exact_waves(run),
        energies=energies,
        shares=amplitudes.per_momentum * amplitudes.steps,
        sensitivity=slope,
        width=max(min((one.omega for one in problem.shared(LaserField).pulses), default=0), energies[-1] / RANGES),
        place=lambda lower, upper: f"from {lower / volt:.3g} to {upper / volt:.3g} eV",
        missing_beyond=partial(_missing_beyond, run) if amplitudes.waves else None,
    )


def _has_exact_waves(run: Finished) -> bool:
    """Coulomb waves solve the whole equation of hydrogen. What enters the surface then cancels on its return."""
    binding = -run.evolution.equation.energy
    shell = run.hook.tail.charge / math.sqrt(2 * binding) if binding > 0 else 0.5
    return bool(run.hook.final_waves and run.amplitudes.waves) and abs(shell - round(shell)) < 1e-4


def _tail(run: Finished) -> Estimate | None:
    """On the surface the electron has the momentum p = √(k² + 2|V|), and is counted as if it had k.

    Depending on its phase there, that multiplies dP/dE by something between k/p and p/k.
    """
    tail, is_volkov = max(run.hook.tails, key=lambda one: one.largest), run.hook.final_waves is None
    potential, quiver_error = tail.largest if is_volkov else tail.rest, run.amplitudes.error or 0.0
    if potential < 1e-9 and is_volkov:
        return None
    errors = 2 / np.pi * (np.sqrt(1 + 2 * potential / run.hook.k**2) - 1)
    fault = f"the potential is still {potential:.2g} a.u. outside the surface at {tail.radius:g}"
    cure = "Enlarge the box, or cut the tail with trunc[a,b]."
    if not is_volkov:
        fault, cure = f"the final waves do not follow the potential beyond the surface at {tail.radius:g}", _LARGER
    elif tail.charge > 0 and tail.rest < tail.largest / 10:
        cure = "waves=Coulomb in Spectrum takes the whole tail into account, and needs no new propagation."
    return Estimate(errors + quiver_error, fault, cure)


@dataclass(frozen=True)
class _LeftOut(Window):
    """All that the window `of` does not count."""

    of: Window

    def weight(self, times: RealArray) -> RealArray:
        return np.where(times < self.of.end, 1 - self.of.weight(times), 1.0)


def _flux_inside(run: Finished) -> Estimate | None:
    """Adds the flux that the window fades out, and by the resolvent all that comes later."""
    hook, window, end = run.hook, run.hook.window, run.evolution.schedule.end
    if window.to_infinity:
        return None
    hamiltonian = hook.problem.hamiltonian()
    is_static = hamiltonian.linear and len(hamiltonian.factors) == 1 and not run.evolution.equation.sources
    is_over = all(one.end <= end or not one.frequency for one in hook.problem.activities)
    if not (is_static and is_over) or hook.problem.eigensolver(hamiltonian).largest_block > LARGEST_BLOCK:
        return Estimate()
    other = copy.copy(hook)
    other.window = _LeftOut(min(window.fade, end - 1e-3), window.end, end, True, window)
    later, ours = other._on_momenta(run.series, run.state, hook.k[run.some]), run.amplitudes
    counted, added = ours.values[..., run.some, :], later.values
    if ours.waves and later.waves:
        added = np.array([one.values @ ours.waves.from_waves(later.waves).T for one in later.parts])
    change = np.abs(np.atleast_2d((np.abs(counted + added) ** 2 - np.abs(counted) ** 2).sum(-1)).sum(0))
    return Estimate(
        run.relative(change * (hook.k[run.some] ** 2 if ours.waves else 1)),
        "part of the flux had not passed the surface when its integral ended",
        "Give Spectrum:iSurff=true, which needs no new propagation.",
    )


def _dropped_waves(run: Finished) -> Estimate | None:
    """The spectrum of the waves that `SurfaceFlux: lMax` leaves out."""
    problem = run.hook.problem
    limit = problem.settings.get(SurfaceFlux).l_max if run.amplitudes.waves else None
    if limit is None or not (dropped := np.flatnonzero(problem.sector.labels("Eta") > limit)).size:
        return None
    fault = f"SurfaceFlux:lMax leaves out the waves above l = {limit}"
    return Estimate(run.relative(_spectrum_of(run, dropped)), fault, "Raise it, which needs no new propagation.")


def _missing_beyond(run: Finished, channels: Array) -> RealArray:
    """From the spectrum P of the flux in these channels alone, which the field would couple to further ones.

    With z = kα/2 for the quiver amplitude α, a weak field moves z² P to the next wave, one photon up or down. A strong
    one moves a fixed share. The shares are fitted to runs with more partial waves.
    """
    k, model = run.hook.k[run.some], run.hook.problem.shared(Outcome).shared(emission_of)
    alone, energies, omega = _spectrum_of(run, channels) / k, k**2 / 2, model.omega
    moved = sum(np.interp(energies + sign * omega, energies, alone, left=0, right=0) for sign in (1, -1)) / 4
    square = (k * model.peak / omega / 2) ** 2
    return run.relative(k * square * (0.6 * moved / (square + 0.5) + 0.1 * alone / (square + 0.04)))


def _spectrum_of(run: Finished, channels: Array) -> RealArray:
    """dP/dk from some channels, each counted on its own, with the Volkov phase of a few directions."""
    hook, window, k = run.hook, run.hook.window, run.hook.k[run.some]
    edges = np.linspace(window.begin, window.end, 2 + int((window.end - window.begin) * hook._top_energy() / NODES / 2))
    nodes, weights = roots_legendre(NODES)
    half = (edges[1] - edges[0]) / 2
    times = (edges[:-1, None] + half * (1 + nodes)).ravel()
    weights = np.tile(half * weights, len(edges) - 1) * window.weight(times)
    records = Series(run.series.times, lambda first, last: run.series.read(first, last)[..., channels])
    count = math.ceil(len(run.series.times) * run.series.read(0, 1).size / _NUMBERS_AT_ONCE)
    pieces = np.array_split(times, min(len(times), count))
    data = np.concatenate([resampled(records, piece) for piece in pieces]).reshape(len(times), -1) * weights[:, None]
    paths = _excursions(hook, times)
    later = 0 if run.remainder is None else run.remainder[run.some][..., channels].reshape(len(k), -1)
    factors = spherical_wave_factors(k, hook.points[0], hook.problem.sector.labels("Eta")[channels]).transpose(2, 0, 1)
    paths = paths if k[-1] * np.abs(paths).max() > 0.3 else paths[:1]
    rates, sums = np.column_stack([k**2 / 2, -k]), np.zeros((len(paths), len(k), data.shape[1]), complex)
    for own in (slice(first, first + _TIMES_AT_ONCE) for first in range(0, len(times), _TIMES_AT_ONCE)):
        for path, flux in zip(paths, sums, strict=True):
            flux += unit_phases(rates @ [times[own] - window.end, path[own]]) @ data[own]
    total = (np.abs((factors * (1j * sums + later).reshape(-1, *factors.shape)).sum(2)) ** 2).sum((0, 2))
    return np.asarray(k**2 * total / len(paths))


def _excursions(hook: OneParticleSpectrum, times: RealArray) -> RealArray:
    """α(t) − α(end) along the `_ANGLES`."""
    gaps = np.diff(times, append=hook.window.end)
    mean = sum(hook.frame.potential(times + gaps * (0.5 + side / 12**0.5)) for side in (1, -1)) / 2
    excursion = -np.cumsum((mean * gaps[:, None])[::-1], 0)[::-1]
    axes = np.linalg.eigh(excursion.T @ excursion)[1]
    return np.asarray((np.outer(np.cos(_ANGLES), axes[:, 2]) + np.outer(np.sin(_ANGLES), axes[:, 1])) @ excursion.T)
