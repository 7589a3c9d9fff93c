"""Compiled target row = Σ matrix entry · source row, where each channel may have its own matrix. See mixing.py.

A strip is one chunk of channels, at the same place in all rows. A bundle of STRIPS strips, or one less, shares the
loads of the matrix, and a tile of a few target rows shares those of the source.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from trecx.core import ComplexArray, IntArray, RealArray
from trecx.simd import INT64, LANES, Emitter, compiled, vector_function

STRIPS = 4
MOST_TARGETS = 6 if LANES == 8 else 2
STATE, BUFFER = range(2)  # the arrays in which rows lie


class Header(NamedTuple):
    """The beginning of the code. Offsets count real numbers, or words in the code."""

    bundle_count: int
    bundles: int


class Bundle(NamedTuple):
    """There follow the masks of its strips, and their offsets in each of the two arrays."""

    tile_count: int
    tiles: int
    ahead: int  # the distance to the strips that are fetched meanwhile, or 0


class Tile(NamedTuple):
    """The offsets of its target rows follow. The `entries` of two targets take the places of a complex number."""

    target_count: int
    target_array: int
    adds: int
    weight: int  # its offset in the buffer, or a negative number
    source_array: int
    imag_count: int  # of the sources for the imaginary part of the matrix, which come first
    real_count: int
    sources: int
    entries: int


BUNDLE_WORDS, TILE_WORDS = len(Bundle._fields) + 3 * STRIPS, len(Tile._fields) + MOST_TARGETS


def _tile(e: Emitter, code: Any, data: Any, arrays: list[Any], bundle: Any, at: Any, count: int, width: int) -> None:
    b, tile, pairs = e.builder, e.record(Tile, at), (count + 1) // 2
    tables, ahead = e.at(bundle, len(Bundle._fields)), e.record(Bundle, bundle).ahead
    masks, sums = list(map(e.mask, e.words(tables, width))), [e.accumulators(width) for _ in range(count)]

    def strips(array: Any) -> list[Any]:
        start = b.select(e.test(array, "==", STATE), *arrays)
        return [e.at(start, offset) for offset in e.words(e.at(tables, STRIPS, (array, STRIPS)), width)]

    def fetch_ahead(addresses: list[Any]) -> None:
        with e.when(ahead, "!=", 0):
            for address in addresses:
                e.prefetch(e.at(address, ahead))

    sources = strips(tile.source_array)
    for is_imag, first, length in ((True, 0, tile.imag_count), (False, tile.imag_count, tile.real_count)):
        with e.when(length, ">", 0):
            ways = (
                (e.at(code, tile.sources, first), 1),
                (e.at(data, tile.entries, (first, pairs * LANES)), pairs * LANES),
            )
            with e.walk(length, *ways) as (row, entries):
                addresses = [e.at(strip, e.word(row)) for strip in sources]
                values = list(map(e.load, addresses, masks))
                fetch_ahead(addresses)
                for target, slots in enumerate(sums):
                    entry = e.real(e.load(e.at(entries, target // 2 * LANES + target % 2)))
                    for slot, value in zip(slots, values, strict=True):
                        e.accumulate(slot, entry, value)
            for slot in (slot for slots in sums for slot in slots) if is_imag else ():
                b.store(e.times_i(b.load(slot)), slot)
    targets, rows = strips(tile.target_array), e.words(e.at(at, len(tile)), count)
    places = [
        (slot, e.at(strip, row), mask)
        for row, slots in zip(rows, sums, strict=True)
        for slot, strip, mask in zip(slots, targets, masks, strict=True)
    ]
    with e.when(tile.weight, ">=", 0):
        weight = e.number(arrays[BUFFER], tile.weight), e.number(arrays[BUFFER], tile.weight, 1)
        for slot, _, _ in places:
            b.store(e.add_scaled(None, b.load(slot), *weight), slot)
    with e.when(tile.adds, "!=", 0):  # all loads first, since one would wait for a masked store that it overlaps
        for slot, address, mask in places:
            b.store(b.fadd(b.load(slot), e.load(address, mask)), slot)
    for slot, address, mask in places:
        e.store(b.load(slot), address, mask)
    fetch_ahead([address for _, address, _ in places])


@vector_function
def _mix(e: Emitter, code: Any, data: Any, x: Any, buffer: Any) -> None:
    header = e.record(Header, code)
    with e.walk(header.bundle_count, (e.at(code, header.bundles), BUNDLE_WORDS)) as (at,):
        bundle, is_full = e.record(Bundle, at), e.test(e.word(at, len(Bundle._fields), STRIPS - 1), "!=", 0)
        for last in e.cases(e.builder.zext(is_full, INT64), (0, 1)):
            with e.walk(bundle.tile_count, (e.at(code, bundle.tiles), TILE_WORDS)) as (tile,):
                for count in e.cases(e.word(tile), range(1, MOST_TARGETS + 1)):
                    _tile(e, code, data, [x, buffer], at, tile, count, STRIPS - 1 + last)


@compiled
def mix(code: IntArray, data: RealArray, buffer: ComplexArray, x: ComplexArray) -> None:
    """Runs what `Mixer` has laid out."""
    _mix(code, data, x, buffer)
