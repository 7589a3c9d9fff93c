"""How operators act on vectors. The reference engine does it in plain NumPy, and defines what any other must give."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from trecx.core.arrays import ComplexArray, IntArray, RealArray, Sparse
from trecx.core.language.builtin import EngineChoice
from trecx.core.language.settings import Settings
from trecx.core.operators.eigen import Eigenpairs
from trecx.core.operators.projection import ChannelProjection
from trecx.core.space.index import Sector

if TYPE_CHECKING:
    from trecx.core.operators.operator_tree import OperatorTree

Map = Callable[[ComplexArray, ComplexArray], None]  # writes the image of the first vector into the second
NO_START = np.zeros(0, complex), np.zeros((0, 1), complex), np.zeros(0)  # as y, vectors and shares: add to nothing


class FlatOperator:
    """An operator tree made ready for many products. Steppers call `update`, so override that or `add_terms`."""

    def __init__(self, tree: OperatorTree) -> None:
        self.size = tree.size
        self.terms = [(part, *term[1:]) for part, branch in enumerate(tree.children) for term in branch.terms()]

    def apply(self, weights: ComplexArray, x: ComplexArray, out: ComplexArray) -> None:
        """out = Σ_parts weight · part x. Both vectors are contiguous and distinct."""
        self.update(weights, x, out, 1.0, *NO_START)

    def update(self, weights: ComplexArray, x: ComplexArray, out: ComplexArray, scale: float, y: ComplexArray,
               vectors: ComplexArray, shares: RealArray) -> None:  # fmt: skip
        """out = y + Σ share · (vector − y) + scale · Σ_parts weight · part x; the last sum alone if y is empty."""
        if len(x) != self.size or len(out) != self.size or len(y) not in (0, self.size):
            raise ValueError("the operator acts on vectors of another length")
        out[:] = 0 if not len(y) else y + shares @ (vectors[: len(shares), : len(y)] - y)
        self.add_terms(scale * weights, x, out)

    def add_terms(self, weights: ComplexArray, x: ComplexArray, out: ComplexArray) -> None:
        """out += the `terms`, each of which is (number of its part, weight, floor), times x."""
        for part, weight, floor in self.terms:
            if weights[part]:
                floor.apply(weights[part] * weight, x, out)


class Engine:
    """The reference engine. Another derives from it, and overrides what it does faster.

    Unless the input names one, the engine of highest positive `priority` runs. It works best on multiples of
    `channel_grain` channels.
    """

    priority = 0
    channel_grain = 1

    def flat(self, tree: OperatorTree) -> FlatOperator:
        """The operator, ready to be applied."""
        return FlatOperator(tree)

    def sparse_map(self, matrix: Sparse) -> Map:
        """x → matrix x, for a matrix of few rows."""
        return lambda x, out: np.copyto(out, matrix @ x)

    def channel_projection(self, sector: Sector, removed: Sequence[Sequence[Eigenpairs]]) -> ChannelProjection:
        """Removes from each channel its eigenvectors, whose slots count the rows of that channel."""
        return ChannelProjection(sector, removed)

    def channel_solves(self, matrix: Sparse, kinds: IntArray) -> Callable[[complex], Map]:
        """c → (b → (1 + c H)⁻¹ b), where channel n of H is channel `kinds[n]` of the symmetric `matrix`."""
        count = kinds.max() + 1
        blocks = [matrix[kind::count, kind::count] for kind in range(count)]
        whole = sp.block_diag([blocks[kind] for kind in kinds], format="csc", dtype=complex)
        order = np.arange(whole.shape[0]).reshape(-1, len(kinds)).T.ravel()  # channel after channel

        def factorised(scale: complex) -> Map:
            factors = splu(sp.csc_array(sp.eye_array(whole.shape[0]) + scale * whole, dtype=complex))
            return lambda b, out: np.put(out, order, factors.solve(b[order]))

        return factorised


REFERENCE = Engine()
_CHOSEN: WeakKeyDictionary[Settings, Engine] = WeakKeyDictionary()


def engine_of(sector: Sector) -> Engine:
    """The engine for the input that the sector comes from: the one it names, or else the best that is installed."""
    settings = sector.axes[0]._settings
    if settings not in _CHOSEN:
        _CHOSEN[settings] = _chosen(settings)
    return _CHOSEN[settings]


def _chosen(settings: Settings) -> Engine:
    registry, name = settings.registry, settings.get(EngineChoice).name
    if name is None:
        ranked = {"reference": 0} | {name: kind.priority for name, kind in registry.candidates("engine").items()}
        name = max(ranked, key=lambda name: ranked[name])
    if name != "reference" and not registry._expects("engine", name):
        known = ", ".join(["reference", *registry.names("engine")])
        raise settings.get(EngineChoice).error("name", f"there is no engine '{name}'; available: {known}")
    return REFERENCE if name == "reference" else registry.get("engine", name)()
