"""Which channels an operator couples. Terms cancel where a selection rule holds."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from trecx.core import OperatorFloor, OperatorTree, Sector, Sparse, cancelling_sum, kronecker

_STRETCHES = 16  # so that the large entries near a nucleus cannot hide small ones further out


def truly_coupled_channels(operator: OperatorTree, sector: Sector) -> Sparse:
    """An entry for each target and source that the operator connects, but none where its terms cancel.

    A term's matrix on the floor is represented by a few random sums of its entries, each over one stretch of rows.
    """
    count, rows = sector.shape[-1], sector.size // sector.shape[-1]
    random = np.random.default_rng(0)
    left, right = np.exp(2j * np.pi * random.random((2, rows)))
    stretches = sp.csr_array((left, (np.arange(rows) * _STRETCHES // rows, np.arange(rows))), (_STRETCHES, rows))

    def probed(floor: OperatorFloor) -> Sparse:
        if products := floor.as_products():
            return sum(kronecker([stretches @ one.floor_matrix @ right[:, None], one.channel]) for one in products)
        if (matrix := floor.as_sparse()) is None:
            return floor.couplings(sector) * (1 + random.random())
        whole, same = cancelling_sum([matrix], sector.size), sp.eye_array(count)
        return kronecker([stretches, same]) @ whole @ kronecker([sp.csr_array(right[:, None]), same])

    graph = sp.csr_array((count, count))
    for part in operator.children:
        summed = cancelling_sum([weight * probed(floor) for _, weight, floor in part.terms()], _STRETCHES * count)
        targets, sources = summed.nonzero()
        graph += sp.csr_array((np.ones(len(targets)), (targets % count, sources)), graph.shape)
    return graph
