"""b_lm(k) = i ∫ dt exp(ik²t/2) (−i)^l exp(iσ_l) · (flux into √(2/π) F_l(kρ)/(kρ) Y_lm at ρ = r + α(t)).

Each time is treated in a frame whose z axis points along α, where m is conserved.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from trecx.core import ComplexArray, RealArray
from trecx.plugins.coulomb_waves.correction import MissedPhase
from trecx.plugins.coulomb_waves.displaced import DisplacedFlux
from trecx.plugins.coulomb_waves.functions import coulomb_f, coulomb_phase
from trecx.plugins.coulomb_waves.rotation import Rotations
from trecx.plugins.coulomb_waves.shell import Shell, local_momentum
from trecx.plugins.tsurff.api import Amplitudes, Outflow, Waves

_MOMENTA_AT_ONCE = 400
_AMPLITUDES_AT_ONCE = 1_500_000
_WAVES_AND_TIMES_AT_ONCE = 100_000
_SHELLS_PER_OCTAVE = 2
_NEGLIGIBLE = 1e-9  # of the largest data on a panel


def on_sphere(outflow: Outflow, charge: float) -> Amplitudes:
    """The amplitudes, in as many partial waves as the displacement leads to."""
    assert outflow.waves
    k, radius, excursion = outflow.k, outflow.points[0], outflow.integral.excursion
    reach = float(local_momentum(k[-1:], charge, radius)[0] * np.linalg.norm(excursion, axis=-1).max())
    l_max = outflow.waves.l_max + math.ceil(reach + 3 * reach ** (1 / 3))
    final = Waves(range(-l_max, l_max + 1) if excursion[..., :2].any() else outflow.waves.orders, l_max)
    count = max(math.ceil(len(k) / _MOMENTA_AT_ONCE), math.ceil(len(k) * final.size / _AMPLITUDES_AT_ONCE))
    blocks, results = np.array_split(np.arange(len(k)), min(count, len(k))), []
    for number, block in enumerate(blocks):
        integral = _TimeIntegral(outflow, k[block], charge, final)
        for fraction in integral.advance():
            outflow.progress((number + fraction) / len(blocks))
        results.append(integral.result())
        if outflow.remainder is not None:
            results[-1] += _undisplaced(outflow.remainder[block], k[block], charge, outflow, final)
    phases = np.exp(1j * coulomb_phase(np.arange(l_max + 1), -charge / k[:, None]))[:, final.l] * (-1j) ** final.l
    return Amplitudes(k, np.vstack(results) * phases / np.sqrt(2 * np.pi), final)


def _undisplaced(later: ComplexArray, k: RealArray, charge: float, outflow: Outflow, final: Waves) -> ComplexArray:
    """Twice the flux after the end, where α = 0: the Wronskian of the surface data with F_l/k."""
    waves = outflow.waves
    assert waves
    value, slope = (one[waves.l].T for one in coulomb_f(waves.l_max, -charge / k, k * outflow.points[0]))
    flux = slope * later[:, : waves.size] - value / k[:, None] * later[:, waves.size :]
    return np.asarray(flux * np.exp(0.5j * k**2 * outflow.integral.end)[:, None] @ final.from_waves(waves).T)


class _TimeIntegral:
    """Twice the flux into the `final` waves, integrated over time with the missed phase."""

    def __init__(self, outflow: Outflow, k: RealArray, charge: float, final: Waves) -> None:
        assert outflow.waves
        self._outflow, self._k, self._charge, self._final, self._waves = outflow, k, charge, final, outflow.waves
        self._radius, integral = outflow.points[0], outflow.integral
        path = integral.excursion.reshape(-1, 3)
        self._is_axial, self._farthest = not path[:, :2].any(), float(np.linalg.norm(path, axis=1).max())
        self._missed = MissedPhase(k, charge, self._radius, integral.times.ravel(), path)
        self._sums = [
            np.zeros((len(k), self._missed.factor_count, count), complex) for count in np.bincount(final.l).tolist()
        ]
        self._shells: dict[int, tuple[Shell, DisplacedFlux]] = {}

    def advance(self) -> Iterator[float]:
        """Does the integral, and yields how far it is. The members of a team share the times."""
        integral, member = self._outflow.integral, self._outflow.integral.member
        step = min(max(_WAVES_AND_TIMES_AT_ONCE // self._final.size, 16), 96)
        for panel, (times, path) in enumerate(zip(integral.times, integral.excursion, strict=True)):
            data = integral.weighted(panel, self._outflow.at)
            if data is None:
                continue
            data = self._missed.with_main_part(times, data.reshape(len(times), 2, -1), self._waves.unit_vector)
            sizes = np.abs(data).max((1, 2))
            # Times of similar displacement go together, since a small one needs fewer functions.
            order = np.argsort(np.linalg.norm(path, axis=1))
            order = order[sizes[order] > _NEGLIGIBLE * sizes.max()][member.rank :: member.size]
            factors = self._missed.factors(times) * np.exp(0.5j * np.outer(self._k**2, times))[:, None]
            for first in range(0, len(order), step):
                own = order[first : first + step]
                self._add(data[own], path[own], np.ascontiguousarray(factors[..., own]))
                if member.rank == 0:
                    yield (panel + (first + len(own)) / len(order)) / len(integral.times)

    def result(self) -> ComplexArray:
        """Of shape (momenta, final waves)."""
        result = np.empty((*self._sums[0].shape[:2], self._final.size), complex)
        for l, part in enumerate(self._sums):
            result[..., self._final.l == l] = part
        combined = np.ascontiguousarray(self._missed.combined(result, self._final))
        self._outflow.integral.member.sum(combined)
        return combined

    def _add(self, data: ComplexArray, path: RealArray, factors: ComplexArray) -> None:
        distances = np.linalg.norm(path, axis=1)
        shell, flux = self._shell(float(distances.max()))
        rotations = None if self._is_axial else Rotations(path, self._final.l_max)
        sources = flux(rotations.from_laboratory(data, self._waves), distances) if rotations else flux(data, path[:, 2])
        for l, (orders, columns) in enumerate(zip(flux.orders, flux.columns, strict=True)):
            if len(orders):
                part = rotations.to_laboratory(sources[..., columns], l, orders) if rotations else sources[..., columns]
                by_function = np.ascontiguousarray(part.transpose(1, 0, 2)).reshape(part.shape[1], -1)
                by_momentum = (shell.coefficients[l] @ by_function.view(float)).view(complex)
                self._sums[l] += factors @ by_momentum.reshape(len(self._k), len(data), -1)

    def _shell(self, distance: float) -> tuple[Shell, DisplacedFlux]:
        """One of a few shells, the narrowest that is wide enough."""
        level = int(_SHELLS_PER_OCTAVE * math.log2(self._farthest / distance)) if 64 * distance > self._farthest else 99
        if level not in self._shells:
            width = self._farthest * (1 / 64 if level == 99 else 2 ** (-level / _SHELLS_PER_OCTAVE))
            momentum = float(local_momentum(self._k, self._charge, self._radius).max())
            # The times cancel each other, so a shell with fewer waves must be complete to 1e-9.
            added, passing = (math.ceil(x + 7 * x ** (1 / 3)) + 2 for x in (momentum * width, momentum * self._radius))
            l_max = min(self._final.l_max, self._waves.l_max + added)
            shell = Shell(self._k, self._charge, l_max, self._radius, width)
            waves = self._waves if self._is_axial else self._waves.complete()
            self._shells[level] = shell, DisplacedFlux(waves, l_max, min(l_max + added, passing), self._radius, shell)
        return self._shells[level]
