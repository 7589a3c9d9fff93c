"""What a model of many electrons needs to feed the ionic channels."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from trecx.core import Settings

    from .angular import RealHarmonics, Sphere
    from .numerics import channel_items
    from .radial import OrbitalGrid
    from .target import Ion, IonModel, Target
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["Ion", "IonModel", "IonModelKind", "OrbitalGrid", "RealHarmonics", "Sphere", "Target", "channel_items"]


class IonModelKind(Protocol):
    def __call__(self, settings: Settings, /) -> IonModel | None:
        """`ion model`, asked; first. The ions and inner states of an atom or molecule."""
