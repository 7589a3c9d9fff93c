"""How other plugins select eigenstates and write them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from trecx.core import Eigenpairs, Eigensolver, Problem
    from trecx.runs import RunDirectory

__all__ = ["EigenstateOutputKind", "EigenvalueSelectionKind"]


class EigenvalueSelectionKind(Protocol):
    def __call__(self, numbers: list[float], /) -> Callable[[Eigensolver], list[Eigenpairs]]:
        """`eigenvalue selection`, named by `Eigen: select`. `numbers` are those in its brackets."""


class EigenstateOutputKind(Protocol):
    def __call__(self, problem: Problem, /) -> Callable[[RunDirectory, Sequence[Eigenpairs]], None] | None:
        """`eigenstate output`, asked. The result writes files for the selected states."""
