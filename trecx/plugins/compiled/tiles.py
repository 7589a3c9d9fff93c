"""Cuts matrices on a floor axis into tiles of real numbers, with a complex scale for each row.

    (M x)_i, (M x)_j = scale_i, scale_j · Σ_k [(M_ik + M_jk)/2 ± (M_ik − M_jk)/2] x_k

A tile holds pairs of rows as their half sums and half differences. On a Lobatto element, derivatives are even or odd
under its reflection. So if rows and columns are paired with their mirror images, the half sums need only the sums of
the columns, and the half differences only their differences, which halves the work. This is detected column by column.
Several matrices that act on different inputs share their tiles.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, ComplexArray, IntArray, RealArray, Sparse
from trecx.plugins.compiled.tile_loop import EVEN, FEWEST_PAIRS, MOST_PAIRS, ODD, PLAIN, TIMES_I

_ROUNDING = 1e-14
_SYMMETRY = 2e-13


@dataclass(frozen=True)
class Segment:
    """Columns of one matrix: `columns` (count, 1 or 2) and `entries` (count, pairs of rows, 2)."""

    matrix: int
    kind: int
    columns: IntArray
    entries: RealArray


@dataclass(frozen=True)
class Tile:
    """`rows` and `scales` have the shape (pairs, 2). The element's rows and columns all lie before `end`."""

    rows: IntArray
    scales: ComplexArray
    segments: list[Segment]
    end: int


def tiled(matrices: Sequence[Sparse]) -> tuple[list[Tile], ComplexArray]:
    """The tiles, and the phases by which each input must be multiplied before them; those of the first are 1.

    Complex scaling turns each order of derivative by another phase, and these keep the tiles real all the same.
    The results are shared between calls, so do not change them.
    """
    return _tiled(_Matrices([sp.csr_array(matrix, copy=True) for matrix in matrices]))


class _Matrices:
    """Equal if their entries are. An operator has the same ones on any set of channels, and in all runs of a scan."""

    def __init__(self, matrices: list[Sparse]) -> None:
        arrays = (array for one in matrices for array in (one.data, one.indices, one.indptr))
        self.matrices, self._key = matrices, tuple((array.dtype, array.tobytes()) for array in arrays)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Matrices) and self._key == other._key


@lru_cache(8)
def _tiled(given: _Matrices) -> tuple[list[Tile], ComplexArray]:
    matrices = given.matrices
    phases, covered = np.ones((len(matrices), matrices[0].shape[0]), complex), 0
    found: list[Tile] = []
    for begin, end in _elements(sum(abs(matrix) for matrix in matrices)):
        blocks = np.array([matrix[begin:end, begin:end].toarray() for matrix in matrices], complex)
        blocks[:, 0, 0] *= begin >= covered  # the corner shared with the element before
        if blocks.any():
            inner = slice(1, -1) if end - begin > 3 else slice(None)
            lead = int(blocks.any((1, 2)).argmax())
            scales = _phases(blocks[lead, :, inner])
            blocks /= scales[:, None]
            phases[:, max(begin, covered) : end] = _phases(blocks[:, :, inner].reshape(len(blocks), -1))[:, None]
            phases[lead, max(begin, covered) : end] = 1
            found += _element_tiles(blocks / phases[:, None, begin:end], scales, lead, begin)
        covered = end
    return found, phases


def _elements(matrix: Sparse) -> list[tuple[int, int]]:
    """The ranges of the smallest diagonal blocks that cover the matrix and share at most a corner."""
    size, entries = matrix.shape[0], matrix.tocoo()
    reach = np.arange(size)
    np.maximum.at(reach, np.minimum(entries.row, entries.col), np.maximum(entries.row, entries.col))
    reach = np.maximum.accumulate(reach)
    cuts = [0, *(point for point in range(1, size - 1) if reach[point - 1] <= point), size - 1]
    return [(begin, end + 1) for begin, end in pairwise(cuts)]


def _phases(rows: ComplexArray) -> ComplexArray:
    """Of the largest entry in each row, up to a sign."""
    largest = rows[np.arange(len(rows)), np.abs(rows).argmax(1)]
    is_real = np.abs(largest.imag) <= _ROUNDING * np.abs(largest)
    return np.where(is_real, 1, largest / np.where(is_real, 1, np.abs(largest)))


def _mirrored(real: RealArray, lead: int) -> tuple[IntArray, IntArray, RealArray, IntArray] | None:
    """The mirror images, the ratios of their rows, and for each matrix and pair of columns its parity or 0."""
    size = real.shape[1]
    tolerance = _SYMMETRY * np.abs(real).max((1, 2))[:, None]
    for total in (size - 1, size - 2, size) if size > 4 else ():  # a boundary condition may have removed an end
        near = np.arange(max(0, total - size + 1), (total + 1) // 2)
        far = total - near
        top, bottom = real[:, near][:, :, np.append(near, far)], real[:, far][:, :, np.append(far, near)]
        # The end functions are normalised with the neighbouring elements, so they may break the symmetry.
        inner = np.tile(np.arange(len(near)) > 0, 2)
        ratios = (top * bottom)[lead][:, inner].sum(1) / np.maximum((top * top)[lead][:, inner].sum(1), 1e-300)
        ratios[(np.abs(ratios) < 1e-3) | (np.abs(ratios) > 1e3)] = 1
        bottom = bottom / ratios[:, None]
        even, odd = (
            np.abs(bottom - sign * top).reshape(len(real), -1, len(near)).max(1) <= tolerance for sign in (1, -1)
        )
        parities = np.where(even, 1, -1 * odd)
        if 2 * np.count_nonzero(parities[lead]) >= len(near):
            return near, far, ratios, parities
    return None


def _element_tiles(blocks: ComplexArray, scales: ComplexArray, lead: int, begin: int) -> Iterator[Tile]:
    """For the `blocks` of all matrices on the element at `begin`. `lead` is the first that is not zero."""
    size = blocks.shape[1]
    if symmetry := _mirrored(blocks.real, lead):
        near, far, ratios, parities = symmetry
        blocks[:, far] /= ratios[:, None]
        scales[far] *= ratios
    else:
        near, far, parities = np.arange(0, size - 1, 2), np.arange(1, size, 2), np.zeros((len(blocks), size // 2), int)
    noise = _ROUNDING * np.abs(blocks).max(2, keepdims=True) ** 0.5 * np.abs(blocks) ** 0.5
    real, imag = (np.where(np.abs(part) > noise, part, 0) for part in (blocks.real, blocks.imag))
    alone = np.setdiff1d(np.arange(size), [near, far])
    rows = np.concatenate([np.stack([near, far], 1), np.stack([alone, alone], 1)])
    row_scales = scales[rows]
    row_scales[len(near) :, 1] = 0
    segments = []
    for number in range(len(blocks)):
        top, bottom = real[number][rows[:, 0]].T, real[number][rows[:, 1]].T
        plain = np.ones(size, bool)
        for kind, sign in ((EVEN, 1), (ODD, -1)):
            columns = rows[: len(near)][parities[number] == sign]
            plain[columns] = False
            segments.append(Segment(number, kind, columns, _halves(top[columns[:, 0]], sign * top[columns[:, 1]])))
        segments.append(Segment(number, PLAIN, np.flatnonzero(plain)[:, None], _halves(top[plain], bottom[plain])))
        segments.append(
            Segment(number, TIMES_I, np.arange(size)[:, None], _halves(*imag[number].T[:, rows.T].swapaxes(0, 1)))
        )
    segments = [segment for segment in segments if segment.entries.any()]
    for own in np.array_split(np.arange(len(rows)), -(-len(rows) // MOST_PAIRS)):
        chosen = np.resize(own, max(len(own), FEWEST_PAIRS))
        kept = []
        for segment in segments:
            entries = segment.entries[:, chosen]
            if (used := entries.any((1, 2))).any():
                kept.append(Segment(segment.matrix, segment.kind, begin + segment.columns[used], entries[used]))
        if kept:
            is_own = np.arange(len(chosen))[:, None] < len(own)
            yield Tile(begin + rows[chosen], row_scales[chosen] * is_own, kept, begin + size)


def _halves(first: Array, second: Array) -> RealArray:
    return np.stack([first + second, first - second], -1) / 2
