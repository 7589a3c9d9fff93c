"""An operator tree flattened into a short program for the compiled loops."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from trecx.core import (
    Array,
    ComplexArray,
    FlatOperator,
    OperatorTree,
    ProductFloor,
    Sector,
    Sparse,
    cancelling_sum,
)
from trecx.plugins.compiled import kernels
from trecx.plugins.compiled.instructions import FROM_START, FROM_TARGET, Arrays
from trecx.plugins.compiled.merge import Pass, merged
from trecx.plugins.compiled.program import Program, link
from trecx.plugins.compiled.sector_writer import SectorWriter, flat_rows

_SHORTEST_AXIS = 4  # of the last floor axis, for which the loops pay


class CompiledOperator(FlatOperator):
    """Products and sparse matrices run as one compiled call. The `terms` that are left are called from Python."""

    def __init__(self, tree: OperatorTree) -> None:
        super().__init__(tree)
        products: dict[Sector, list[tuple[int, complex, ProductFloor]]] = {}
        explicit: dict[int, list[Sparse]] = {}
        terms, self.terms = self.terms, []
        for part, weight, floor in terms:
            if (matrix := floor.as_sparse()) is not None:
                explicit.setdefault(part, []).append(weight * matrix)
                continue
            if (own := floor.as_products()) is None:
                self.terms.append((part, weight, floor))
            for product in own or ():
                if all(size >= _SHORTEST_AXIS for size in product.sector.shape[-2:-1]):
                    products.setdefault(product.sector, []).append((part, weight, product))
                else:
                    explicit.setdefault(part, []).append(weight * product.matrix())
        summed = {part: cancelling_sum(matrices, self.size) for part, matrices in explicit.items()}
        self._run = partial(kernels.run, tuple(_compiled(self.size, products, summed)))
        self.update = self._with_other_terms if self.terms else self._run  # type: ignore[method-assign, assignment]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        link(Arrays(*self._run.args[0]).code)

    def _with_other_terms(
        self, weights: ComplexArray, x: ComplexArray, out: ComplexArray, scale: float, *start: Array
    ) -> None:
        self._run(weights, x, out, scale, *start)
        self.add_terms(scale * weights, x, out)


def _compiled(
    size: int, products: dict[Sector, list[tuple[int, complex, ProductFloor]]], explicit: dict[int, Sparse]
) -> Arrays:
    diagonals = {0: np.zeros(size, complex)}
    passes: dict[Sector, list[Pass]] = {}
    for sector, terms in products.items():
        passes[sector], arrays = merged(terms)
        for part, array in arrays.items():
            sector.view(diagonals.setdefault(part, np.zeros(size, complex)))[...] += array
    for part, matrix in explicit.items():
        if part in diagonals:
            diagonals[part] += matrix.diagonal()
            explicit[part] = matrix - sp.diags_array(matrix.diagonal())
    program, static = Program(size), diagonals.pop(0)
    if len(passes) == 1:
        ((sector, own),) = passes.items()
        end = sector.offset + sector.size
        flat_rows(program, 0, static[: sector.offset], FROM_START)
        SectorWriter(program, sector).write(own, static[sector.offset : end], FROM_START)
        flat_rows(program, end, static[end:], FROM_START)
    else:
        flat_rows(program, 0, static, FROM_START)
        for sector, own in passes.items():
            SectorWriter(program, sector).write(own, np.zeros(sector.size, complex), FROM_TARGET)
    for part, values in diagonals.items():
        program.diagonal(part, values)
    for part, matrix in explicit.items():
        program.sparse(part, sp.csr_array(matrix))
    return program.finished()
