"""An equation on some of its channels."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from trecx.core.arrays import IntArray, Sparse
from trecx.core.evolution.equation import Equation
from trecx.core.operators.floors import OperatorFloor, ProductFloor, SparseFloor, cancelling_sum, kronecker
from trecx.core.operators.operator_tree import OperatorTree
from trecx.core.operators.projector import Projector
from trecx.core.space.index import Sector

_STRETCHES = 16  # so that the large entries near a nucleus cannot hide small ones further out


def has_separate_channels(equation: Equation) -> bool:
    """Whether it can be restricted to some channels."""
    sector, projector = equation.sector, equation.projector
    return (
        all(type(floor) in (ProductFloor, SparseFloor) for _, _, floor in equation.operator.terms())
        and len(sector.floor_axes) == 1
        and sector.size == equation.size
        and not equation.problem.discretization.overlap
        and (not projector or (isinstance(projector, Projector) and projector.is_within_channels))
    )


def on_channels(equation: Equation, kept: IntArray) -> Equation:
    """Without its sources."""
    part = equation.with_operator(between_channels(equation, kept, kept))
    part.sector, part.size, part.sources = equation.sector.resized(-1, len(kept)), part.operator.size, ()
    part.projector = equation.projector.on_channels(kept) if isinstance(equation.projector, Projector) else None
    return part


def between_channels(equation: Equation, targets: IntArray, sources: IntArray) -> OperatorTree:
    """The block of the operator, with empty channels after the fewer of the two."""
    count, whole = max(len(targets), len(sources)), equation.sector
    sector = whole.resized(-1, count)
    left, right = (
        sp.csr_array((np.ones(len(own)), (np.arange(len(own)), own)), (count, whole.shape[-1]))
        for own in (targets, sources)
    )

    def restricted(floor: OperatorFloor) -> OperatorFloor:
        if isinstance(floor, ProductFloor):
            return ProductFloor(sector, _sorted(left @ floor.channel @ right.T), floor.factors, floor.diagonal)
        rows, columns = (kronecker([sp.eye_array(sector.size // count), side]) for side in (left, right))
        return SparseFloor(_sorted(rows @ floor.matrix() @ columns.T))

    return equation.operator.mapped(sector.size, restricted)


def coupled_channels(operator: OperatorTree, sector: Sector) -> Sparse:
    """An entry for each target and source that some term connects."""
    count = sector.shape[-1]
    graph = sp.csr_array((count, count))
    for _, _, floor in operator.terms():
        rows, columns = (floor.channel if isinstance(floor, ProductFloor) else floor.matrix()).nonzero()
        graph += sp.csr_array((np.ones(len(rows)), (rows % count, columns % count)), graph.shape)
    return graph


def truly_coupled_channels(operator: OperatorTree, sector: Sector) -> Sparse:
    """The same without the entries in which terms cancel, as they do where a selection rule holds.

    A term's matrix on the floor is represented by a few random sums of its entries, each over one stretch of rows.
    """
    count, rows = sector.shape[-1], sector.size // sector.shape[-1]
    left, right = np.exp(2j * np.pi * np.random.default_rng(0).random((2, rows)))
    stretches = sp.csr_array((left, (np.arange(rows) * _STRETCHES // rows, np.arange(rows))), (_STRETCHES, rows))

    def probed(floor: OperatorFloor) -> Sparse:
        if isinstance(floor, ProductFloor):
            return kronecker([sp.csr_array(stretches @ floor._on_floor @ right[:, None]), floor.channel])
        whole, same = cancelling_sum([floor.matrix()], sector.size), sp.eye_array(count)
        return kronecker([stretches, same]) @ whole @ kronecker([sp.csr_array(right[:, None]), same])

    graph = sp.csr_array((count, count))
    for part in operator.children:
        summed = cancelling_sum([weight * probed(floor) for _, weight, floor in part.terms()], _STRETCHES * count)
        targets, sources = summed.nonzero()
        graph += sp.csr_array((np.ones(len(targets)), (targets % count, sources)), graph.shape)
    return graph


def _sorted(matrix: Sparse) -> Sparse:
    return sp.csr_array(matrix).sorted_indices()
