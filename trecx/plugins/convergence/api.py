"""What the refinements of other plugins are made of."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from trecx.core import Settings

    from .box import BoxFollower, Edge, edges
    from .constraints import grown_limits
    from .response import Response
    from .rows import LOWEST_ORDER, Change, Piece, grown, listed, pieces, stable_step
else:
    __getattr__ = on_first_use(__name__)

__all__ = [
    "BoxFollower",
    "BoxFollowerKind",
    "Change",
    "Edge",
    "LOWEST_ORDER",
    "Piece",
    "Response",
    "StableStepKind",
    "edges",
    "grown",
    "grown_limits",
    "listed",
    "pieces",
    "stable_step",
]


class BoxFollowerKind(Protocol):
    def __call__(self, settings: Settings, /) -> BoxFollower:
        """`box follower`, asked when the box is refined. For an input that is tied to its size."""


class StableStepKind(Protocol):
    def __call__(self, settings: Settings, stiffening: float, /) -> dict[str, str] | None:
        """`stable step`, asked when a basis is refined; first. The overrides for a largest eigenvalue that is larger
        by this factor."""
