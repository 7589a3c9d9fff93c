"""A member's view of the vectors that are kept in pieces: its block, and what it can do with that."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from trecx.core import NO_START, Array, ComplexArray, Equation, IntArray, Member, OperatorTree, Problem
from trecx.plugins.division.block import BlockEquation
from trecx.plugins.division.calls import Kept
from trecx.plugins.division.grid import Grid, Move, extent


class Home:
    """The first argument of the functions that `Spreading.call` runs. Pieces have the `shape` of the own `box`."""

    def __init__(self, problem: Problem, grid: Grid, member: Member, kept: dict[int, Any]) -> None:
        self.problem, self.grid, self.member, self._kept = problem, grid, member, kept
        self.box = grid.box(member.rank)
        self.shape = extent(self.box)
        self.move_to = lru_cache(1)(self._move_to)

    def holds(self, array: Array) -> bool:
        """Whether this is one of the pieces."""
        return any(array is one for one in self._kept.values())

    def piece(self, x: Array) -> Kept:
        """As a result of a call, it leaves x here as the piece of a vector."""
        return Kept(np.require(x.reshape(self.shape), requirements=["C", "O"]))

    def part(self, whole: Equation) -> BlockEquation:
        """The block's part of an equation."""
        return BlockEquation(whole, self.grid, self.member)

    def product(self, operator: OperatorTree) -> Callable[..., ComplexArray]:
        """(x, weights of the parts) → operator x, on flat pieces. The weights default to 1."""
        part, ones = (
            self.part(Equation(self.problem, operator).with_operator(operator)),
            np.ones(len(operator.children)),
        )

        def product(x: Array, weights: Array = ones) -> ComplexArray:
            given, out = np.ascontiguousarray(x, complex), np.empty(part.size, complex)
            part.apply_operator(np.ascontiguousarray(weights, complex), given, out, 1.0, *NO_START)
            return out

        return product

    def _move_to(self, other: Grid) -> Move:
        return Move(self.member, self.grid.boxes, other.boxes)

    def exchanged(self, x: Array, mirror: IntArray) -> Array:
        """With the first two axes exchanged, and the channels taken in this order."""
        swapped = [(second, first, *rest) for first, second, *rest in self.grid.boxes]
        given, out = np.take(x.reshape(self.shape), mirror, -1).swapaxes(0, 1), np.empty(self.shape, x.dtype)
        Move(self.member, swapped, self.grid.boxes, x.dtype).forth(given, out)
        return out.reshape(x.shape)
