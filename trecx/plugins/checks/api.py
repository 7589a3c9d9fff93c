"""What the checks of other plugins are made of."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from trecx.core import Evolution

    from .box import rims_of
    from .watch import Check, Watched
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["Check", "CheckKind", "Watched", "rims_of"]


class CheckKind(Protocol):
    def __call__(self, evolution: Evolution, /) -> Check | None:
        """`check`, asked before a propagation. It may warn at once, and the result judges the run at its end."""
