"""What an operator carries from one range of a floor axis to another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from trecx.core import ComplexArray, OperatorTree, ProductFloor, Sparse
from trecx.plugins.compiled.api import Pass, merged


@dataclass(frozen=True)
class Link:
    """What the rows `source` add to the rows `target` of another block: Σ_pass `spread`[pass] · pass(`gather` · x).

    Across an element boundary the coupling has a rank of one or two, and only that many rows travel.
    """

    source: slice
    target: slice
    gather: ComplexArray
    spread: ComplexArray


def link(matrices: Sequence[Sparse], target: slice, source: slice) -> Link | None:
    """For the matrices of all passes on one axis."""
    blocks = [matrix[target, source].tocoo() for matrix in matrices]
    if not any(block.count_nonzero() for block in blocks):
        return None
    rows, columns = (np.concatenate([block.nonzero()[side] for block in blocks]) for side in (0, 1))
    within = slice(rows.min(), rows.max() + 1), slice(columns.min(), columns.max() + 1)
    dense = [block.toarray()[within] for block in blocks]
    _, weights, basis = np.linalg.svd(
        np.vstack([block / (np.abs(block).max() or 1) for block in dense]), full_matrices=False
    )
    gather = basis[weights > 1e-15 * weights[0]]
    gather = gather if len(gather) < gather.shape[1] else np.eye(gather.shape[1], dtype=complex)
    return Link(within[1], within[0], gather, np.array(dense) @ gather.conj().T)


def crossing_passes(operator: OperatorTree, level: int) -> list[Pass]:
    """The passes that move values along a floor axis."""
    terms = []
    for part, branch in enumerate(operator.children):
        for _, weight, floor in branch.terms():
            for one in floor.as_products() or ():
                if one.sector.offset or (matrix := one.factors[level]) is None:
                    continue
                moving = sp.csr_array(matrix - sp.diags_array(matrix.diagonal()))  # the rest stays in its block
                moving.eliminate_zeros()
                if moving.nnz:
                    factors = [moving if number == level else own for number, own in enumerate(one.factors)]
                    terms.append((part, weight, ProductFloor(one.sector, one.channel, factors, one.diagonal)))
    return merged(terms)[0] if terms else []


def all_passes(operator: OperatorTree) -> list[Pass]:
    """Those of its products on the first sector."""
    terms = [
        (part, weight, one)
        for part, branch in enumerate(operator.children)
        for _, weight, floor in branch.terms()
        for one in floor.as_products() or ()
        if not one.sector.offset
    ]
    return merged(terms)[0] if terms else []


def divisible_levels(operator: OperatorTree, levels: int) -> list[int]:
    """The floor axes that can be cut together.

    Rows cannot be combined before they travel if a diagonal varies along them, and a term that moves values along two
    axes would also link the blocks that meet at a corner.
    """
    passes = [crossing_passes(operator, level) for level in range(levels)]
    found = [level for level, own in enumerate(passes) if not any(_varies(one, level, levels) for one in own)]
    return found[:1] if any(len(one.matrices) > 1 for own in passes for one in own) else found


def full_diagonal(one: Pass, levels: int) -> ComplexArray | None:
    """With a dimension for each floor axis."""
    return None if one.diagonal is None else np.array(one.diagonal, ndmin=levels)


def _varies(one: Pass, level: int, levels: int) -> bool:
    return (diagonal := full_diagonal(one, levels)) is not None and diagonal.shape[level] > 1
