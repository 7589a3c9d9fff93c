"""Spaces with extra functions beside the product basis, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from .cut import Cut
    from .low_rank import LowRank
    from .subsets import ORTHOGONAL_NAMES, Hybrid, Part, is_uniform
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["Cut", "Hybrid", "LowRank", "ORTHOGONAL_NAMES", "Part", "is_uniform"]
