"""Lagrange polynomials, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from .lagrange import lagrange
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["lagrange"]
