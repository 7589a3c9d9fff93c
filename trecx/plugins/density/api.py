"""The input of plots on a grid, for other plugins."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeAlias

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from trecx.core import Array

    from . import Plot
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["Plot", "VolumeFactorKind"]


VolumeFactorKind: TypeAlias = "tuple[Sequence[str], Callable[..., Array]]"
"""`volume factor`, always read. Names of axes and their measure, as a function of them, where that is no product."""
