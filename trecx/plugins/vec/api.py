"""Matrices on a discrete axis, for other plugins."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from trecx.core import Array, Settings

    from .basis import discrete_matrix
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["MatricesKind", "discrete_matrix"]


class MatricesKind(Protocol):
    def __call__(self, settings: Settings, /) -> Mapping[str, Array]:
        """`matrices`, asked for a `<name>` on a `Vec` axis."""
