"""A polar basis with further three-dimensional functions, whose coefficients follow the sector's.

Every operator is its usual form on the main subset plus a thin sparse border, so all of it runs compiled.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from trecx.core import (
    STATIC,
    Array,
    Coefficients,
    ComplexArray,
    Eigensolver,
    InputError,
    OperatorFloor,
    OperatorRequest,
    OperatorTree,
    Problem,
    Sparse,
    SparseFloor,
    Term,
    located,
    split_name,
)
from trecx.plugins.hybrid.api import ORTHOGONAL_NAMES, Cut, Hybrid, Part, is_uniform
from trecx.plugins.ndim.basis import BasisNdim
from trecx.plugins.ndim.checks import check_placement, check_singularities
from trecx.plugins.ndim.elements import Elements
from trecx.plugins.ndim.grid import Integrand
from trecx.plugins.ndim.integrands import integrand, key
from trecx.plugins.ndim.solver import OverlapSolver
from trecx.plugins.ndim.woodbury import Woodbury, independent
from trecx.plugins.propagation.api import initial_state, read_schedule


class NdimHybrid(Hybrid):
    overlap: Woodbury

    def __init__(self, problem: Problem, main: Part, others: Sequence[Part]) -> None:
        super().__init__(problem, main, others)
        if sorted(self.sector.names) != ["Eta", "Phi", "Rn"]:
            raise InputError(f"Ndim functions need the axes Phi, Eta and Rn in the subset {main.name}")
        owned = [(part.number, basis) for part in others for basis in self._bases(part)]
        for _, basis in owned:
            check_placement(problem, self.sector, basis)
        self._elements = Elements(self.sector, [basis for _, basis in owned])
        self._borders: dict[tuple[object, ...], Sparse] = {}
        self._border_blocks: Array | None = None  # while this is set, `product` makes borders
        main_size, unit = self.sector.size, self._elements.border(Integrand(lambda grid: np.ones(1)), False).matrix()
        schur = unit[main_size:, main_size:] - unit[main_size:, :main_size] @ unit[:main_size, main_size:]
        kept, kets, bras = independent(_without_noise(schur.toarray()))
        self._report(len(kept), kets)
        self._kept = np.concatenate([np.arange(main_size), main_size + kept])
        self.size = len(self._kept)
        numbers = np.concatenate([np.full(basis.size, number) for number, basis in owned])
        self._block = np.concatenate([np.full(main_size, main.number), numbers[kept]])
        self.overlap = Woodbury(unit[self._kept][:, self._kept], kets, bras)

    def operator(self, terms: Sequence[Term], unscaled: bool, parameters: Mapping[str, Any]) -> OperatorTree:
        total, main = OperatorTree.from_terms(self.size, []), self.main.number
        for blocks, group in self.by_blocks(terms):
            if not is_uniform(blocks) and {part.name for part in (self.main, *self.others)} >= ORTHOGONAL_NAMES:
                raise InputError(
                    "Ndim functions overlap with the main subset, so there are no blocks of an orthogonal Subspace "
                    "and Complement. Use <allOnes>, or rename the subsets to get the blocks of the overlapping ones"
                )
            total += blocks[main, main] * super().operator(group, unscaled, parameters)
            if np.count_nonzero(blocks) > bool(blocks[main, main]):
                self._border_blocks = blocks
                try:
                    total += super().operator(group, unscaled, parameters)
                finally:
                    self._border_blocks = None
        return total

    def product(self, special: str | None, request: OperatorRequest) -> list[OperatorFloor]:
        if (blocks := self._border_blocks) is None:
            return super().product(special, request)
        unscaled = request.products.unscaled and self._has_complex_functions()
        if (name := (unscaled, *key(special, request))) not in self._borders:
            with self.problem.report.stage("Ndim integrals"):
                border = self._elements.border(integrand(self.problem, special, request.factors), unscaled).matrix()
            self._borders[name] = border[self._kept][:, self._kept]
            if special:
                check_singularities(self.problem, special, self._elements.bases)
        weighted = self._borders[name].tocoo(copy=True)
        weighted.data = weighted.data * blocks[self._block[weighted.row], self._block[weighted.col]]
        weighted.eliminate_zeros()
        return [SparseFloor(weighted)]

    def overlap_operator(self, unscaled: bool = False) -> OperatorTree:
        return self.problem.operator("<<Overlap>>", unscaled)

    def on_axes(self, data: ComplexArray) -> Coefficients:
        """The projection on the main subset."""
        return Coefficients(self.sector, data[: self.sector.size] + self.overlap.right @ data[self.sector.size :])

    def eigensolver(self, operator: OperatorTree) -> Eigensolver:
        return OverlapSolver(operator.matrix(), self.overlap, self._ordinary_solver)

    def cut(self, operator: OperatorTree, energy: float) -> Cut:
        """Each channel is cut by its own radial operator: the exact eigenvectors would be dense."""
        sector, entries = self.sector, operator.matrix().tocoo()
        radial = (entries.row - entries.col) % sector.shape[-1] == 0
        entries.data = entries.data * (radial & (np.maximum(entries.row, entries.col) < sector.size))
        cut = Cut(sector, self.size, self._ordinary_solver(sp.csr_array(entries)), energy)
        further = np.eye(self.size, self.size - sector.size, -sector.size, dtype=complex)
        right, below = (np.zeros_like(further) for _ in range(2))
        right[: sector.size], below[: sector.size] = self.overlap.right, self.overlap.below.T
        # The further functions, less their part in the kept states, are the rest of the kept space.
        kets, bras = further - cut.of_kets(right), further.T - cut.of_bras(below.T)
        rows = bras @ self.overlap.matrix
        cut.extend(kets, np.linalg.solve(rows @ kets, rows) - further.T)
        self._spare_initial_state(cut)
        return cut

    def _spare_initial_state(self, cut: Cut) -> None:
        """It is no eigenvector of the operator that cuts, and what it lost would look like ionisation."""
        state = initial_state(self.problem, read_schedule(self.problem).begin)
        assert state.dual is not None
        cut.spare(state.vector[:, None], state.dual[None])

    def _ordinary_solver(self, matrix: Sparse) -> Eigensolver:
        return super().eigensolver(OperatorTree.from_terms(self.size, [(STATIC, 1.0, SparseFloor(matrix))]))

    def _bases(self, part: Part) -> list[BasisNdim]:
        bases = []
        for row in part.rows:
            with located(row.where("functions")):
                if row.functions is None:
                    raise row.error("functions", "is missing: an Ndim axis needs a basis such as PolarOffCenter")
                for field in ("n_coefficients", "n_elem", "order", "lower_end", "upper_end"):
                    if row.given(field):
                        raise row.error(field, f"has no meaning on Ndim: {row.functions} sets the size")
                bases += self.problem.registry.get("Ndim basis", split_name(row.functions)[0])(self.problem, row)
        return bases

    def _has_complex_functions(self) -> bool:
        """Only the function on the scaling radius makes a bra in the unscaled region differ from that in H."""
        radial = self.sector.bases("Rn")[0][0]
        return radial.contour is not None and any(
            np.linalg.norm(basis.origin) + basis.radii[1]
            > radial.boundaries[radial.boundaries < radial.unscaled[1] - 1e-9][-1]
            for basis in self._elements.bases
        )

    def _report(self, kept: int, kets: ComplexArray) -> None:
        report, total = self.problem.report, self._elements.size
        if not kept:
            raise InputError(f"all {total} Ndim functions are already contained in the main subset; remove them")
        least = np.linalg.norm(kets, 2) ** -2
        report.say(f"Ndim: {kept} functions; the least independent combination has a squared norm of {least:.2g}")
        if kept < total:
            report.warn(
                "dependent functions",
                f"{total - kept} of the {total} Ndim functions were removed, because the other functions nearly "
                "contain them. The result is valid for the remaining basis; use fewer to avoid this.",
            )


def _without_noise(matrix: ComplexArray) -> ComplexArray:
    return np.where(np.abs(matrix) > 1e-14, matrix, 0)
