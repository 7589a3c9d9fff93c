"""The spectra of two electrons, as the sum over the orders in which they escape."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np

from trecx.core import ComplexArray, RealArray
from trecx.plugins.double_emission.amplitudes import PairAmplitudes
from trecx.plugins.double_emission.escape import Escape


def combined(escapes: Sequence[Escape], orders: Sequence[int], parity: int, from_zero: bool) -> PairAmplitudes:
    """`orders` are the electrons that may leave first. With a `parity` under exchange, one escape stands for both."""
    blocks: dict[tuple[int, int], ComplexArray] = {}
    for side in orders:
        escape = escapes[0 if parity else side]
        for (a, b), block in chain(escape.double.items(), escape.later.double.items()):
            key, turned = ((b, a), (parity or 1) * block.transpose(1, 0, 3, 2)) if side else ((a, b), block)
            blocks[key] = blocks.get(key, 0) + turned
    k, (first, second), keys = escapes[0].k, escapes[0].outside, sorted(blocks)
    grids = [np.mgrid[first.groups[a].rows, second.groups[b].rows].reshape(2, -1) for a, b in keys]
    values = [blocks.pop(key).reshape(len(k), len(k), -1) for key in keys]
    columns = np.concatenate(grids or [np.zeros((2, 1), int)], 1)
    return PairAmplitudes(
        k,
        np.concatenate(values or [np.zeros((len(k), len(k), 1), complex)], 2),
        (columns[0], columns[1]),
        (first.waves, second.waves) if first.waves and second.waves else None,
        *by_level(escapes, [escape.single for escape in escapes]),
        from_zero,
    )


def by_level(escapes: Sequence[Escape], densities: Sequence[RealArray]) -> tuple[RealArray, RealArray]:
    """The levels, and single emission into each, from the `densities` (bound states, k) of each escape.

    Levels that the ions of both electrons have in common count as one.
    """
    energies = np.concatenate([escape.ion.levels[escape.ion.level_of_bound] for escape in escapes])
    order = np.argsort(energies)
    is_new = np.diff(energies[order], prepend=-np.inf) > 1e-7
    merged = np.zeros((is_new.sum(), len(escapes[0].k)))
    np.add.at(merged, np.cumsum(is_new) - 1, np.concatenate(densities)[order] * (2 / len(escapes)))
    return energies[order][is_new], merged
