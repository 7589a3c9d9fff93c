"""Operators of two particles, and their exponential steps, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from .davidson import davidson
    from .exponential import WORK_ARRAYS, ExponentialRule, stable_turn
    from .pair import Pair, Particle, WeightedFloor, find_pair
else:
    __getattr__ = on_first_use(__name__)

__all__ = [
    "ExponentialRule",
    "Pair",
    "Particle",
    "WeightedFloor",
    "WORK_ARRAYS",
    "davidson",
    "find_pair",
    "stable_turn",
]
