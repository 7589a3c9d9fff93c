"""How other plugins select eigenstates and write them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from trecx.core import Eigenpairs, Eigensolver, Problem
    from trecx.runs import RunDirectory

    from .results import energies_and_widths
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["EigenstateOutputKind", "EigenvalueSelectionKind", "energies_and_widths"]


class EigenvalueSelectionKind(Protocol):
    def __call__(self, numbers: list[float], /) -> Callable[[Eigensolver], list[Eigenpairs]]:
        """`eigenvalue selection`, named by `Eigen: select`. `numbers` are those in its brackets."""


class EigenstateOutputKind(Protocol):
    def __call__(self, problem: Problem, /) -> Callable[[RunDirectory, Sequence[Eigenpairs]], None] | None:
        """`eigenstate output`, asked. The result writes files for the selected states."""
