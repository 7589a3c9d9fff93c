"""An operator as a tree: the root is a sum over time factors, each of those a sum over floors."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from trecx.core.arrays import Array, ComplexArray, RealArray, Sparse
from trecx.core.operators.engine import REFERENCE, Engine, FlatOperator, engine_of
from trecx.core.operators.floors import OperatorFloor
from trecx.core.operators.sparse import cancelling_sum
from trecx.core.space.index import Sector
from trecx.core.space.part import Part
from trecx.core.tree import Tree


@dataclass(frozen=True)
class TimeFactor:
    """A function of time, on arrays. Factors of equal `name` are the same function, made of these `parameters`."""

    name: str
    function: Callable[[RealArray], ArrayLike] = field(compare=False)
    parameters: frozenset[str] = frozenset()

    def __call__(self, times: RealArray) -> ComplexArray:
        return np.full(times.shape, self.function(times), complex)


STATIC = TimeFactor("1", np.ones_like)
_ONE = np.ones(1, complex)


class OperatorTree(Tree):
    """O(t) = Σ_parts factor(t) Σ_leaves weight · floor, on vectors of `size` coefficients.

    The root's `children` are the parts, the static one first. Trees add, subtract and multiply by numbers.
    Its `engine` is that of its products, or of the tree that it was made from.
    """

    engine: Engine = REFERENCE

    def __init__(
        self,
        size: int,
        children: Iterable[OperatorTree] = (),
        factor: TimeFactor = STATIC,
        floor: OperatorFloor | None = None,
        weight: complex = 1.0,
    ) -> None:
        super().__init__(children)
        self.size, self.factor, self.floor, self.weight = size, factor, floor, weight

    @classmethod
    def from_terms(
        cls,
        size: int,
        terms: Iterable[tuple[TimeFactor, complex, OperatorFloor]],
        factors: Sequence[TimeFactor] = (STATIC,),
        engine: Engine = REFERENCE,
    ) -> OperatorTree:
        """The parts of `factors` come first, even if they stay empty. A sum of products is taken apart."""
        parts: dict[TimeFactor, list[OperatorTree]] = {factor: [] for factor in factors}
        for factor, weight, floor in terms:
            products = floor.as_products()
            engine = engine_of(products[0].sector) if products and engine is REFERENCE else engine
            if weight != 0:
                leaves = (cls(size, (), factor, one, weight) for one in ([floor] if products is None else products))
                parts.setdefault(factor, []).extend(leaves)
        tree = cls(size, [cls(size, leaves, factor) for factor, leaves in parts.items()])
        tree.engine = engine
        return tree

    def terms(self) -> list[tuple[TimeFactor, complex, OperatorFloor]]:
        """(f, weight, floor) for each term of Σ f(t)·weight·floor."""
        return [(leaf.factor, leaf.weight, leaf.floor) for leaf in self.leaves() if leaf.floor is not None]

    def mapped(self, size: int, change: Callable[[OperatorFloor], OperatorFloor]) -> OperatorTree:
        """With other floors, but the same parts and weights."""
        terms = [(factor, weight, change(floor)) for factor, weight, floor in self.terms()]
        return self.from_terms(size, terms, self.factors, self.engine)

    def restricted(self, targets: Part, sources: Part) -> OperatorTree:
        """The block of a linear operator between two parts of equal shape."""
        return self.mapped(targets.sector.size, lambda floor: floor.restricted(targets, sources))

    def split_within_channels(self, sector: Sector) -> tuple[OperatorTree, OperatorTree]:
        """The static part that couples no channels, and the rest, which keeps all time factors."""
        within, rest = [], []
        for factor, weight, floor in self.terms():
            inside, across = floor.split_within_channels(sector) if factor == STATIC else (None, floor)
            within += [(factor, weight, inside)] if inside else []
            rest += [(factor, weight, across)] if across else []
        return self._of(within), self.from_terms(self.size, rest, self.factors, self.engine)

    def _of(self, terms: Iterable[tuple[TimeFactor, complex, OperatorFloor]]) -> OperatorTree:
        return self.from_terms(self.size, terms, engine=self.engine)

    def __add__(self, other: OperatorTree) -> OperatorTree:
        return (other if self.engine is REFERENCE else self)._of(self.terms() + other.terms())

    def __sub__(self, other: OperatorTree) -> OperatorTree:
        return self + -1 * other

    def __rmul__(self, number: complex) -> OperatorTree:
        return self._of([(factor, number * weight, floor) for factor, weight, floor in self.terms()])

    @property
    def factors(self) -> list[TimeFactor]:
        """The time factor f(t) of each part."""
        return [part.factor for part in self.children]

    @property
    def linear(self) -> bool:
        """Whether no floor depends on the state."""
        return all(floor.linear for _, _, floor in self.terms())

    def weights(self, times: ArrayLike) -> ComplexArray:
        """The time factors, along a new last axis."""
        array = np.asarray(times, float)
        values = np.array([part.factor(array.ravel()) for part in self.children])
        return values.T.copy().reshape(*array.shape, len(self.children))

    def frozen(self, weights: Sequence[complex] | Array) -> OperatorTree:
        """The static operator that has these values for the time factors."""
        value = dict(zip(self.factors, weights, strict=True))
        return self._of([(STATIC, value[f] * weight, floor) for f, weight, floor in self.terms()])

    def parts(self) -> list[OperatorTree]:
        """The static O_k in O(t) = Σ factors[k](t) O_k. The first is the part that does not depend on time."""
        return [self.frozen(unit) for unit in np.eye(len(self.factors))]

    def only(self, *, linear: bool) -> OperatorTree:
        """The terms that are linear, or else those that depend on the state."""
        return self._of([term for term in self.terms() if term[2].linear == linear])

    def matrix(self, time: float = 0.0) -> Sparse:
        """Σ f(t)·weight·floor as a sparse matrix."""
        terms = self.frozen(self.weights(time)).terms()
        return cancelling_sum([weight * floor.matrix() for _, weight, floor in terms], self.size)

    @cached_property
    def flat(self) -> FlatOperator:
        """The form in which the engine applies it."""
        return self.engine.flat(self)

    def __call__(self, x: ComplexArray, time: float = 0.0) -> ComplexArray:
        weights = _ONE if self.factors == [STATIC] else self.weights(time)
        if acted_on_by := getattr(x, "acted_on_by", None):  # a vector in pieces
            return acted_on_by(self, weights)
        out = np.empty(self.size, complex)
        self.flat.apply(weights, np.ascontiguousarray(x, complex), out)
        return out
