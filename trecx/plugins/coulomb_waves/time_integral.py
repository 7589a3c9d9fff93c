"""The time integral of the flux into Coulomb waves.

Each time is treated in a frame whose z axis points along α, where the displacement conserves m. There the surface
data are projected on the functions of a `Shell`, turned back to the laboratory, and only then taken to the momenta.
"""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray, IntArray, Member, RealArray
from trecx.plugins.coulomb_waves.condense import condensed
from trecx.plugins.coulomb_waves.correction import MissedPhase
from trecx.plugins.coulomb_waves.displaced import DisplacedFlux
from trecx.plugins.coulomb_waves.rotation import Rotations
from trecx.plugins.coulomb_waves.shell import Shell, local_momentum
from trecx.plugins.tsurff.api import Waves

_WAVES_AND_TIMES_AT_ONCE = 100_000
_SHELL_RATIO = 2**0.5
_NARROWEST = 12  # the number of shells below the widest
_NEGLIGIBLE = 1e-10  # of the largest data


class TimeIntegral:
    """Twice the flux from data in `waves` into the `final` ones. `path` is α at all `times`."""

    def __init__(
        self, k: RealArray, charge: float, radius: float, waves: Waves, final: Waves, times: RealArray, path: RealArray
    ) -> None:
        self._k, self._charge, self._radius, self._waves, self._final = k, charge, radius, waves, final
        self._momenta, self._farthest = local_momentum(k, charge, radius), float(np.linalg.norm(path, axis=1).max())
        self._is_axial = not path[:, :2].any()
        self._is_flat = not (self._is_axial or path[:, 2].any())
        lowest = 0 if self._is_flat else -waves.l_max
        self._turned = waves if self._is_axial else Waves(range(lowest, waves.l_max + 1), waves.l_max)
        self._missed = MissedPhase(k, charge, radius, times, path)
        self._sums = [np.zeros((len(k), self._missed.factor_count, count), complex) for count in np.bincount(final.l)]
        self._shells: dict[int, tuple[Shell, DisplacedFlux, IntArray]] = {}
        self._parities: set[int] = set()  # of l + m, which a flat field has met

    def add(self, times: RealArray, path: RealArray, data: ComplexArray, member: Member) -> None:
        """Adds this member's share of a panel, with the weighted data (times, value and slope, waves)."""
        times, path, data = condensed(times, path, data, self._k, self._momenta)
        data = self._missed.with_main_part(times, data, self._waves.unit_vector)
        factors = self._missed.factors(times) * np.exp(0.5j * np.outer(self._k**2, times))[:, None]
        parts: dict[int | None, ComplexArray] = {None: data}
        if self._is_flat:  # reflection in the plane of the field is conserved, and most states have one parity
            both = {parity: data * ((self._waves.l + self._waves.m) % 2 == parity) for parity in (0, 1)}
            parts = {key: part for key, part in both.items() if np.abs(part).max() > _NEGLIGIBLE * np.abs(data).max()}
        # Times of similar displacement go together, since a small one needs fewer functions.
        order = np.argsort(np.linalg.norm(path, axis=1))[member.rank :: member.size]
        step = min(max(_WAVES_AND_TIMES_AT_ONCE // self._final.size, 16), 96)
        for own in np.split(order, range(step, len(order), step)) if len(order) else ():
            for parity, part in parts.items():
                self._add_times(part[own], path[own], np.ascontiguousarray(factors[..., own]), parity)

    def result(self) -> ComplexArray:
        """Of shape (momenta, final waves)."""
        final = self._final
        is_reached = np.isin((final.l + final.m) % 2, list(self._parities)) | (not self._is_flat)
        reached = np.flatnonzero(is_reached)
        integrals = np.empty((self._missed.factor_count, len(reached), len(self._k)), complex)
        for l, sums in enumerate(self._sums):
            integrals[:, final.l[reached] == l] = sums[..., is_reached[final.l == l]].transpose(1, 2, 0)
        values = np.zeros((len(self._k), final.size), complex)
        values[:, reached] = self._missed.combined(integrals, final, reached).T
        return values

    def _add_times(self, data: ComplexArray, path: RealArray, factors: ComplexArray, parity: int | None) -> None:
        distances = np.linalg.norm(path, axis=1)
        shell, flux, slowest = self._shell(float(distances.max()))
        if self._is_axial:
            rotations, sources = None, flux(data, path[:, 2])
        else:
            rotations = Rotations(path, self._final.l_max, self._is_flat)
            sources = flux(rotations.from_laboratory(data, self._waves, self._turned), distances)
        for l, (orders, columns) in enumerate(zip(flux.orders, flux.columns, strict=True)):
            part, sums = sources[..., columns], self._sums[l][slowest[l] :]
            if not part.size:
                continue
            if rotations and parity is not None:
                part, sums = rotations.from_half(part, l, parity), sums[..., parity::2]
                self._parities.add(parity)
            else:
                part = np.ascontiguousarray((rotations.to_laboratory(part, l, orders) if rotations else part).T)
            by_momentum = (shell.coefficients[l, slowest[l] :] @ part.view(float)).view(complex)
            sums += factors[slowest[l] :] @ by_momentum.transpose(1, 2, 0)

    def _shell(self, distance: float) -> tuple[Shell, DisplacedFlux, IntArray]:
        """One of a few shells, the narrowest that is wide enough; its flux; and for each l the first k to reach it."""
        widths = self._farthest / _SHELL_RATIO ** np.arange(_NARROWEST + 1)
        level = int((widths[1:] >= distance).sum())
        for own in sorted({0, level} - self._shells.keys()):
            added, passing = (_highest_l(self._momenta * length) for length in (widths[own], self._radius))
            reached = added + np.minimum(self._waves.l_max, passing)
            l_max, widest = min(self._final.l_max, int(reached[-1])), self._shells.get(0)
            shell = Shell(self._k, self._charge, l_max, self._radius, widths[own], widest[0] if widest else None)
            flux = DisplacedFlux(self._turned, l_max, min(l_max + added[-1], passing[-1]), self._radius, shell)
            self._shells[own] = shell, flux, reached.searchsorted(np.arange(l_max + 1))
        return self._shells[level]


def _highest_l(x: RealArray) -> IntArray:
    """That of a wave over a length, for x = momentum × length. The times cancel each other, so it holds to 1e-9."""
    return np.asarray(np.ceil(x + 7 * x ** (1 / 3)) + 2, int)
