"""The volume factor v = (ξ + η)/4 is diagonal on the nodes, so the functions b/√v are orthonormal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from trecx.core import (
    AxisRow,
    Coefficients,
    ComplexArray,
    Discretization,
    InputError,
    OperatorFloor,
    Problem,
    SparseFloor,
    Term,
    coordinate_of,
    read_axes,
    split_name,
)
from trecx.plugins.parabolic.coordinates import AXES, volume_factor


def offer(problem: Problem) -> Discretization | None:
    rows = problem.settings.rows(AxisRow)
    own = [row for row in rows if coordinate_of(row.name or "") in AXES[1:]]
    if not own:
        return None
    if not {row.name for row in own} <= set(AXES) <= {row.name for row in rows}:
        raise own[0].error("name", "parabolic coordinates need the three axes Phi, PXi and PEta, without numbers")
    return _Parabolic(problem, [_with_root(row) if any(row is first for first in own) else row for row in rows], own[0])


def _with_root(row: AxisRow) -> AxisRow:
    functions = row.functions or "polynomial"
    is_plain = split_name(functions)[0] in ("polynomial", "polExp")
    return row.model_copy(update={"functions": f"sqrt*{functions}"}) if is_plain else row


class _Parabolic(Discretization):
    def __init__(self, problem: Problem, rows: Sequence[AxisRow], first: AxisRow) -> None:
        super().__init__(problem, read_axes(rows, problem.settings))
        points = []
        for axis in AXES[1:]:
            basis = self.sector.bases(axis)[0][0]
            if basis.nodes is None:
                raise InputError(
                    f"{axis} needs the functions polynomial or polExp, without exactIntegral", first.where()
                )
            points.append(basis.scaled(basis.nodes).reshape([-1 if a == axis else 1 for a in self.sector.floor_axes]))
        self._root = np.broadcast_to(np.sqrt(volume_factor(*points))[..., None], self.sector.shape).ravel()

    def floors(self, term: Term, unscaled: bool) -> Iterator[tuple[Any, OperatorFloor]]:
        lacks_volume = any((factor.kind, factor.text) == ("shorthand", "Overlap") for factor in term.factors)
        left, right = sp.diags_array(1 / self._root), sp.diags_array(self._root if lacks_volume else 1 / self._root)
        for scalars, floor in super().floors(term, unscaled):
            yield scalars, SparseFloor(left @ floor.matrix() @ right)

    def on_axes(self, data: ComplexArray) -> Coefficients:
        return Coefficients(self.sector, data / self._root)
