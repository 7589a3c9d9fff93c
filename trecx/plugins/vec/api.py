"""Matrices on a discrete axis, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from .basis import discrete_matrix
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["discrete_matrix"]
