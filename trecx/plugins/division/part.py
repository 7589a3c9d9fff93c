"""What the two kinds of one member's part of an equation have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from trecx.core import NO_START, Array, ComplexArray, Equation, Member, OperatorTree, aligned


@dataclass(frozen=True)
class Inflow:
    """`operator` takes what another member sends, padded to `shape`, to what is added to the own array at `target`.

    `sent` and `added` select from that shape; the first must leave it contiguous. Without `added`, the target is a
    slice of the flat array that takes the whole result.
    """

    operator: OperatorTree
    shape: tuple[int, ...]
    sent: Any
    added: Any
    target: Any


class PartEquation(Equation, ABC):
    """A range of one `dimension` of the array. `cuts` are the starts of all members' ranges, and the end.

    A stepper treats it like any other equation. `with_operator` replaces only what acts within the range.
    """

    dimension: ClassVar[int]
    thinnest: ClassVar[int] = 1  # below which more members no longer help

    def __init__(self, whole: Equation, cuts: Sequence[int], member: Member) -> None:
        self.__dict__.update(whole.with_operator(whole.operator).__dict__)
        self._member, self._ranges = member, [range(*ends) for ends in pairwise(cuts)]
        self._own, self._others = self._ranges[member.rank], [n for n in range(member.size) if n != member.rank]
        self.sector = whole.sector.resized(self.dimension, len(self._own))
        self.size = self.sector.size
        self.sources = tuple(
            (factor, self.pieces(vector, whole.sector.shape, cuts)[member.rank].ravel())
            for factor, vector in whole.sources
        )
        self._inflows = {
            rank: (inflow, aligned(inflow.operator.size, complex), aligned(inflow.operator.size, complex))
            for rank, inflow in self._restrict(whole).items()
        }
        self._received = {rank: x.reshape(one.shape)[one.sent] for rank, (one, x, _) in self._inflows.items()}

    @classmethod
    def pieces(cls, vector: Array, shape: tuple[int, ...], cuts: Sequence[int]) -> list[Array]:
        """Each member's view of a whole vector."""
        return np.split(vector.reshape(shape), list(cuts[1:-1]), cls.dimension)

    @abstractmethod
    def _restrict(self, whole: Equation) -> dict[int, Inflow]:
        """Set the operator and the projector, and return by rank what the others contribute."""

    @abstractmethod
    def _outflows(self, array: ComplexArray) -> dict[int, ComplexArray]:
        """By rank, what the others need of the own array."""

    def summed(self, *numbers: float) -> Sequence[float]:
        self._member.sum(array := np.array(numbers))
        return list(array.tolist())

    def apply_operator(
        self, rates: ComplexArray, x: ComplexArray, out: ComplexArray, scale: float, *start: Array
    ) -> None:
        arrived = self._member.exchange(self._outflows(x.reshape(self.sector.shape)), self._received)
        self.operator.flat.update(rates, x, out, scale, *start)
        arrived()
        for inflow, given, acted in self._inflows.values():
            if inflow.added is None:
                target = out[inflow.target]
                inflow.operator.flat.update(rates, given, target, scale, target, *NO_START[1:])
                continue
            inflow.operator.flat.update(rates, given, acted, scale, *NO_START)
            out.reshape(self.sector.shape)[inflow.target] += acted.reshape(inflow.shape)[inflow.added]
