"""Rewrites a sum of products as the fewest passes over the wave function.

For channel matrices C, floor parts F and weights w it uses C ⊗ F₁ + C ⊗ F₂ = C ⊗ (F₁ + F₂) within a part of the
operator, and w₁ C₁ ⊗ F + w₂ C₂ ⊗ F = (w₁ C₁ + w₂ C₂) ⊗ F across parts. All that is diagonal goes into one array.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, ProductFloor, Sparse, cancelling_sum


@dataclass
class Pass:
    """(Σ_parts weight · channel matrix) ⊗ (matrices on some floor axes) · (diagonal on the floor)."""

    channels: dict[int, Sparse]
    matrices: dict[int, Sparse] = field(default_factory=dict)
    diagonal: Array | None = None


def merged(terms: Sequence[tuple[int, complex, ProductFloor]]) -> tuple[list[Pass], dict[int, Array]]:
    """The passes for terms (part, weight, floor) on one sector, and by part the array of all that is diagonal."""
    shape = terms[0][2].sector.shape
    passes: dict[int, list[Pass]] = {}
    diagonals: dict[int, Array] = {}
    for part, weight, floor in terms:
        for matrices, diagonal in _separated(floor):
            channel = weight * floor.channel
            if not matrices:
                diagonal = np.broadcast_to(1.0 if diagonal is None else diagonal, shape[:-1])
                if channel.diagonal().any():
                    diagonals[part] = diagonals.get(part, 0) + diagonal[..., None] * channel.diagonal()
                channel = _off_diagonal(channel)
            if channel.nnz:
                _add_by_floor(passes.setdefault(part, []), Pass({part: channel}, matrices, diagonal))
    # Channel matrices are summed first within a part, where selection rules arise as cancellations.
    by_channel: list[Pass] = []
    for one in (one for own in passes.values() for one in own if _is_nonzero(one)):
        _add_by_channel(by_channel, one)
    by_floor: list[Pass] = []
    for one in filter(_is_nonzero, by_channel):
        _add_by_floor(by_floor, one)
    return by_floor, diagonals


def _is_nonzero(one: Pass) -> bool:
    has_entries = all(matrix.count_nonzero() for matrix in (*one.channels.values(), *one.matrices.values()))
    return has_entries and (one.diagonal is None or bool(one.diagonal.any()))


def _separated(floor: ProductFloor) -> list[tuple[dict[int, Sparse], Array | None]]:
    """The floor part as pieces (matrices by axis, diagonal). A lone matrix hands its diagonal to a piece of its own."""
    matrices, diagonal = {}, floor.diagonal
    for level, factor in enumerate(floor.factors):
        if factor is None:
            continue
        if factor.count_nonzero() > np.count_nonzero(factor.diagonal()):
            matrices[level] = factor
        elif np.abs(factor.diagonal() - 1).max() > 1e-15:
            diagonal = _times(diagonal, factor.diagonal(), level, len(floor.factors))
    if diagonal is not None and not diagonal.any():
        return []
    if len(matrices) != 1:
        return [(matrices, diagonal)]
    ((level, matrix),) = matrices.items()
    pieces: list[tuple[dict[int, Sparse], Array | None]] = [({level: _off_diagonal(matrix)}, diagonal)]
    if matrix.diagonal().any():
        pieces.append(({}, _times(diagonal, matrix.diagonal(), level, len(floor.factors))))
    return pieces


def _times(diagonal: Array | None, values: Array, level: int, levels: int) -> Array:
    shaped = values.reshape([-1 if number == level else 1 for number in range(levels)])
    return shaped if diagonal is None else diagonal * shaped


def _off_diagonal(matrix: Sparse) -> Sparse:
    """Without SciPy's arithmetic, each call of which takes longer than all this."""
    matrix = matrix.tocsr()
    kept = (matrix.indices != np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))) & (matrix.data != 0)
    starts = np.append(0, np.cumsum(kept))[matrix.indptr]
    return sp.csr_array((matrix.data[kept], matrix.indices[kept], starts), matrix.shape)


def ratio(a: Any, b: Any) -> complex | None:
    """The number c with a = c b, for two sparse matrices or two arrays, if there is one."""
    if a.shape != b.shape or (sp.issparse(a) and (a.nnz != b.nnz or not b.nnz)):
        return None
    if sp.issparse(a) and a.format == b.format == "csr" and _have_one_pattern(a, b):
        a, b = a.data, b.data
    largest = np.unravel_index(abs(b).argmax(), b.shape)
    if b[largest] == 0:
        return None
    factor = complex(a[largest] / b[largest])
    # Relative to each entry, so that a huge one cannot hide a difference in the small ones.
    return factor if (abs(a - factor * b) - 1e-13 * abs(a)).max() <= 0 else None


def _have_one_pattern(a: Sparse, b: Sparse) -> bool:
    return np.array_equal(a.indptr, b.indptr) and np.array_equal(a.indices, b.indices)


def _add_by_channel(passes: list[Pass], new: Pass) -> None:
    """Terms with the same channel matrix add their floor parts."""
    ((part, channel),) = new.channels.items()
    for old in passes:
        if part not in old.channels or old.matrices.keys() != new.matrices.keys() or len(new.matrices) > 1:
            continue
        if new.matrices and (new.diagonal is not None or old.diagonal is not None):
            continue
        if (factor := ratio(channel, old.channels[part])) is None:
            continue
        old.matrices = {level: matrix + factor * new.matrices[level] for level, matrix in old.matrices.items()}
        if old.diagonal is not None and new.diagonal is not None:
            old.diagonal = old.diagonal + factor * new.diagonal
        return
    passes.append(new)


def _add_by_floor(passes: list[Pass], new: Pass) -> None:
    """Terms with the same floor part add their channel matrices, whatever their time factor."""
    for old in passes:
        if old.matrices.keys() != new.matrices.keys() or (old.diagonal is None) != (new.diagonal is None):
            continue
        factors = [ratio(matrix, old.matrices[level]) for level, matrix in new.matrices.items()]
        factors += [] if new.diagonal is None else [ratio(new.diagonal, old.diagonal)]
        if None in factors:
            continue
        for part, channel in new.channels.items():
            summands = [np.prod(np.array(factors)) * channel, *([old.channels[part]] if part in old.channels else [])]
            old.channels[part] = cancelling_sum(summands, channel.shape[0])
        return
    passes.append(new)
