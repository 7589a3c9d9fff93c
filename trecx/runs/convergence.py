"""What plugins tell a convergence study: the quantities of a result, and the numerical parameters of an input.

A plugin of the kind "quantity" maps a `Result` to a dictionary of `Quantity` by name, the main one first.
A plugin of the kind "refinement" maps `Settings` to a `Refinement`, or to None if the input has no such parameter,
or to a note for the user if it has one that cannot be refined.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from numpy.typing import ArrayLike

from trecx.core.arrays import RealArray
from trecx.core.language.settings import Settings


@dataclass(frozen=True)
class Quantity:
    """A number, or an array whose relative error is Σ weights·|error| / Σ weights·|values|.

    `label` says what it is, with the unit. A curve has its increasing `grid`, and runs on other grids are interpolated.
    Only a `judged` quantity has to meet the tolerance, unless the user chooses. A `fallback` is judged only if no
    other quantity comes before it.
    """

    values: ArrayLike
    label: str
    judged: bool = True
    weights: ArrayLike = 1.0
    grid: RealArray | None = None
    grid_label: str = ""
    fallback: bool = False


@dataclass(frozen=True)
class Refinement:
    """`change(settings, level)` gives the parameter's value as text and the overrides that set it, or None if it
    cannot go that far. Level 0 is the input's own; each level up is finer, each level down cheaper.

    The error that is left after a level up is at most `remainder` times the change it brought: 1 if a level at least
    halves the error. `note` is told to the user, for what the parameter does not cover. `cures` names the causes of an
    `error estimate` that it reduces, besides that of its own name.
    """

    change: Callable[[Settings, int], tuple[str, Mapping[str, str]] | None]
    remainder: float = 1.0
    note: str = ""
    cures: tuple[str, ...] = ()
