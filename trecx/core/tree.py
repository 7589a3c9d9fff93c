"""The recursive container behind `Index` and `OperatorTree`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Self


class Tree:
    """A node that owns its children."""

    def __init__(self, children: Iterable[Self] = ()) -> None:
        self.children: tuple[Self, ...] = tuple(children)

    @property
    def is_leaf(self) -> bool:
        """Whether the node has no children."""
        return not self.children

    def walk(self) -> Iterator[Self]:
        """This node and all below it, parents first."""
        yield self
        for child in self.children:
            yield from child.walk()

    def leaves(self) -> Iterator[Self]:
        """The nodes without children, from first to last."""
        return (node for node in self.walk() if node.is_leaf)

    def paths(self) -> Iterator[tuple[Self, ...]]:
        """For each leaf, the nodes from this one down to it."""
        if self.is_leaf:
            yield (self,)
        for child in self.children:
            yield from ((self, *path) for path in child.paths())
