"""The innermost loop of the flux integral on a sphere: the flux in each direction, times its phase, summed over time.

    flux_d(t) = Σ_w table[d, w] f_w(t),      b_d = Σ_t flux_d(t) exp(−i k shift_d(t))

Both have a part that is even under d → −d and one that is odd. The flux in the directions is never stored: vectors run
along the times, and a tile of directions stays in the registers.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from trecx.core import Array, ComplexArray, IntArray, RealArray, aligned
from trecx.plugins.tsurff.phase_sum import COSINE, SINE
from trecx.simd import INT64, LANES, Emitter, after, as_written, vector_function

TILE = 3 * LANES // 4  # directions


class FluxParts(NamedTuple):
    """(radial[k, w, 0] · data[w, k, t] + radial[k, w, 1] · data[all waves + w, k, t]) · factors[k, t] for `waves`.

    The data may have a single k, which then serves for all.
    """

    radial: ComplexArray
    data: ComplexArray
    factors: ComplexArray
    waves: IntArray

    def padded(self) -> FluxParts:
        data, factors = np.ascontiguousarray(self.data), self.factors
        if missing := -factors.shape[1] % LANES:
            data, factors = np.pad(data, ((0, 0), (0, 0), (0, missing))), np.pad(factors, ((0, 0), (0, missing)))
        return FluxParts(self.radial, data, factors, self.waves)


class DirectionTable:
    """The `even` and the `odd` waves in each direction, both of shape (directions, waves)."""

    def __init__(self, even: RealArray, odd: RealArray) -> None:
        self._count, self._evens, both = len(even), even.shape[1], np.hstack([even, odd])
        tiles = -(-len(both) // TILE)
        padded = np.pad(both, ((0, tiles * TILE - len(both)), (0, 0))).reshape(tiles, TILE, both.shape[1])
        self._tiles = np.ascontiguousarray(padded.swapaxes(1, 2))

    def padded(self, shifts: RealArray) -> RealArray:
        """The shifts (rings, directions, times), for whole tiles and vectors."""
        rings, count, times = shifts.shape
        result = np.zeros((rings, len(self._tiles) * TILE, times + -times % LANES))
        result[:, :count, :times] = shifts
        return result

    def sums(self, flux: RealArray, k: RealArray, shifts: RealArray) -> ComplexArray:
        """b, of shape (even and odd, rings, directions, momenta), on rings of directions that share the table.

        `flux` is (momenta, rings, even and then odd waves, the times as in `partial_fluxes`). The shifts are `padded`.
        """
        out = np.empty((len(k), *shifts.shape[:2], 2), complex)
        _sum_all(self._tiles, self._evens, flux, np.ascontiguousarray(k), shifts, out)
        return out[:, :, : self._count].transpose(3, 1, 2, 0)

    def sums_on_one_ring(self, parts: FluxParts, k: RealArray, shifts: RealArray) -> ComplexArray:
        """`sums` of `partial_fluxes(parts)`, one momentum after the other, so that the flux stays in the cache."""
        out, flux = np.empty((len(k), shifts.shape[1], 2), complex), aligned(2 * len(parts.waves) * shifts.shape[2])
        _sum_ring(self._tiles, self._evens, *parts.padded(), flux, np.ascontiguousarray(k), shifts, out)
        return out[:, : self._count].T


def partial_fluxes(parts: FluxParts) -> RealArray:
    """The shape is (k, waves, real and then imaginary parts), for times that are padded to whole vectors."""
    parts = parts.padded()
    out = np.empty((len(parts.factors), len(parts.waves), 2 * parts.factors.shape[1]))
    _fill_fluxes(*parts, out)
    return out


def _split(e: Emitter, array: Any, at: Any) -> list[Any]:
    """The real and the imaginary parts of the LANES complex numbers from `at` on."""
    return e.parted(*(e.load(e.at(array, (at, 2), half * LANES)) for half in range(2)))


@vector_function
def _fluxes(e: Emitter, radial: Any, data: Any, factors: Any, waves: Any, sizes: Any, j: Any, out: Any) -> None:
    """Of momentum j. `sizes` are the numbers of the waves that are used, of all, of the data's momenta and of times."""
    used, count, momenta, times = sizes
    data = e.at(data, (2, times, e.builder.select(e.test(momenta, ">", 1), j, INT64(0))))
    with e.walk(used, (waves, 1), (out, (2, times))) as (wave, target):
        own, value = e.at(radial, (4, j, count), (4, e.word(wave))), e.at(data, (2, times, momenta, e.word(wave)))
        of_value, of_slope = ([e.number(own, first + part) for part in range(2)] for first in (0, 2))
        with e.walk(e.builder.sdiv(times, INT64(LANES)), (0, LANES)) as (at,):
            flux = e.plus_product([e.zero] * 2, of_value, _split(e, value, at))
            flux = e.plus_product(flux, of_slope, _split(e, e.at(value, (2, times, momenta, count)), at))
            flux = e.plus_product([e.zero] * 2, flux, _split(e, e.at(factors, (2, j, times)), at))
            for part, result in enumerate(flux):
                e.store(result, e.at(target, at, (times, part)))


@as_written
def _fill_fluxes(
    radial: ComplexArray, data: ComplexArray, factors: ComplexArray, waves: IntArray, out: RealArray
) -> None:
    sizes = len(waves), radial.shape[1], data.shape[1], factors.shape[1]
    for j in range(len(out)):
        _fluxes(radial, data, factors, waves, sizes, j, after(out, j * out.shape[1] * out.shape[2]))


def _cosine_and_sine(e: Emitter, turns: Any) -> tuple[Any, Any]:
    """As in phase_sum.py, for the angle 2π `turns`."""
    b = e.builder
    half = b.fmul(b.fsub(turns, e.rounded(turns)), e.constant(math.pi))
    square, series = b.fmul(half, half), []
    for terms in (COSINE, SINE):
        series.append(e.constant(terms[0]))
        for term in terms[1:]:
            series[-1] = e.fma(series[-1], square, e.constant(term))
    twice = b.fadd(series[0], series[0])
    return e.fma(twice, series[0], e.constant(-1.0)), b.fmul(twice, b.fmul(half, series[1]))


@vector_function
def _sum_tile(e: Emitter, table: Any, counts: Any, flux: Any, times: Any, rate: Any, shifts: Any, out: Any) -> None:
    """`counts` are those of the even and the odd waves, and `rate` is k/2π."""
    b, totals = e.builder, [e.accumulators(4) for _ in range(TILE)]
    with e.walk(b.sdiv(times, INT64(LANES)), (flux, LANES), (shifts, LANES)) as (own_flux, own_shifts):
        sums = [e.accumulators(4) for _ in range(TILE)]
        for parity, first in enumerate((INT64(0), counts[0])):
            ways = (e.at(table, (first, TILE)), TILE), (e.at(own_flux, (first, 2, times)), (2, times))
            with e.walk(counts[parity], *ways) as (entries, row):
                parts = e.load(row), e.load(e.at(row, times))
                for d, slots in enumerate(sums):
                    for slot, part in zip(slots[2 * parity :], parts, strict=False):
                        e.accumulate(slot, e.number(entries, d), part)
        for d, slots in enumerate(sums):
            cosine, sine = _cosine_and_sine(e, b.fmul(e.load(e.at(own_shifts, (times, d))), e.splat(rate)))
            values = [*map(b.load, slots)]
            # The sine exchanges the parities, and its −i the real and imaginary parts.
            for n, total in enumerate(totals[d]):
                e.accumulate(total, values[n], cosine)
                e.accumulate(total, values[3 - n], b.fneg(sine) if n % 2 else sine)
    for n, total in enumerate(total for own in totals for total in own):
        b.store(e.total(b.load(total)), e.at(out, n))


@as_written
def _sum_all(tiles: RealArray, evens: int, flux: RealArray, k: RealArray, shifts: RealArray, out: ComplexArray) -> None:
    (rings, directions, times), waves = shifts.shape, tiles.shape[1]
    for j in range(len(k)):
        for ring in range(rings):
            own = after(flux, (j * rings + ring) * waves * 2 * times)
            for first in range(0, directions, TILE):
                at = ring * directions + first
                table, target = after(tiles, first * waves), after(out, 4 * (j * rings * directions + at))
                _sum_tile(
                    table, (evens, waves - evens), own, times, k[j] / (2 * np.pi), after(shifts, at * times), target
                )


@as_written
def _sum_ring(tiles: RealArray, evens: int, radial: ComplexArray, data: ComplexArray, factors: ComplexArray,
              waves: IntArray, flux: RealArray, k: RealArray, shifts: Array, out: ComplexArray) -> None:  # fmt: skip
    (_, directions, times), counts = shifts.shape, (evens, len(waves) - evens)
    for j in range(len(k)):
        _fluxes(radial, data, factors, waves, (len(waves), radial.shape[1], data.shape[1], times), j, flux)
        for first in range(0, directions, TILE):
            table, target = after(tiles, first * len(waves)), after(out, 4 * (j * directions + first))
            _sum_tile(table, counts, flux, times, k[j] / (2 * np.pi), after(shifts, first * times), target)
