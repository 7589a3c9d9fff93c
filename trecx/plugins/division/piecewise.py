"""What each member does with its block for an operation on a `Spread` array. Only the root's result counts."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from trecx.core import Array, IntArray
from trecx.plugins.division.calls import Kept
from trecx.plugins.division.grid import Move
from trecx.plugins.division.home import Home


def _own(home: Home, operand: Any) -> Any:
    """The member's part of a number, a block, or an array that broadcasts to the whole."""
    if np.ndim(operand) == 0 or home.holds(operand):
        return operand
    return np.broadcast_to(operand, home.grid.shape)[home.box]


def mapped(home: Home, function: Callable[..., Array], *operands: Any) -> Kept:
    image = function(*(_own(home, one) for one in operands))
    return Kept(np.require(image, requirements=["C", "O"]))


def mapped_into(home: Home, piece: Array, ufunc: np.ufunc, *operands: Any) -> None:
    ufunc(*(_own(home, one) for one in operands), out=piece)


def assign(home: Home, piece: Array, values: Any) -> None:
    piece[...] = _own(home, values)


def _indices(home: Home, rows: slice) -> IntArray:
    """The places in the flat vector of these rows of the own block."""
    own = [np.arange(one.start, one.stop) for one in home.box]
    return np.asarray(np.ravel_multi_index(np.ix_(own[0][rows], *own[1:]), home.grid.shape))


def assign_between(home: Home, piece: Array, start: int, values: Array) -> None:
    """`values` go to consecutive places of the flat vector."""
    first, last = (max(0, row - home.box[0].start) for row in _rows(home, start, start + len(values)))
    places = _indices(home, slice(first, last)) - start
    is_given = (places >= 0) & (places < len(values))
    piece[first:last][is_given] = values[places[is_given]]


def _rows(home: Home, start: int, stop: int) -> tuple[int, int]:
    length = math.prod(home.grid.shape[1:])
    return start // length, -(-stop // length)


def between(home: Home, piece: Array, start: int, stop: int) -> Array:
    """Consecutive entries of the flat vector."""
    (first, last), others = _rows(home, start, stop), home.grid.shape[1:]
    rows = np.empty((0 if home.member.rank else last - first, *others), piece.dtype)
    box = (slice(first, last), *(slice(0, n) for n in others))
    Move(home.member, home.grid.boxes, [box], piece.dtype).forth(piece, rows)
    return rows.ravel()[start - first * math.prod(others) :][: stop - start]


def inner(home: Home, product: Callable[[Array, Array], Any], first: Array, second: Array) -> Any:
    home.member.sum(total := np.array([product(first.ravel(), second.ravel())]))
    return total[0]


def _of_all(home: Home, *numbers: Any) -> Array:
    """Each member's numbers, as columns."""
    table = np.zeros((len(numbers), home.member.size), np.result_type(float, *numbers))
    table[:, home.member.rank] = numbers
    home.member.sum(table)
    return table


def reduced(home: Home, ufunc: np.ufunc, piece: Array) -> Any:
    own = ufunc.reduce(piece, None)
    return ufunc.reduce(_of_all(home, own)[0]).astype(own.dtype)


def summed(home: Home, piece: Array, axis: Any) -> Array:
    own, axes = piece.sum(axis), np.atleast_1d(axis) % piece.ndim
    left = [dimension for dimension in range(piece.ndim) if dimension not in axes]
    total = np.zeros([home.grid.shape[dimension] for dimension in left], own.dtype)
    total[tuple(home.box[dimension] for dimension in left)] = own
    home.member.sum(total)
    return total[()]


def first_largest(home: Home, piece: Array) -> int:
    row, *others = np.unravel_index(piece.argmax(), piece.shape)
    values, places = _of_all(home, piece.max(), _indices(home, slice(row, row + 1))[(0, *others)])
    return int(places[~(values < values.max())].min())
