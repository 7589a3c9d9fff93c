"""Dipoles of other kinds of wave function, for the harmonic spectrum."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from trecx.core import Evolution

    from . import Dipole
    from .dipoles import Column, DipoleSource
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["Column", "Dipole", "DipoleSource", "DipoleSourceKind"]


class DipoleSourceKind(Protocol):
    def __call__(self, evolution: Evolution, /) -> DipoleSource | None:
        """`dipole source`, asked if there is a `Dipole`; first. For a space whose dipole is not that of its axes."""
