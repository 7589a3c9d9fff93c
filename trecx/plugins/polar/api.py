"""The pieces of operators in polar coordinates, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from . import Truncation
    from .coordinates import ANGULAR_GRADIENT, UNIT_VECTOR, antisymmetric, particles
    from .coordinates import shorthand as polar_shorthand
    from .multipoles import inner_radius, multipole_kernel
else:
    __getattr__ = on_first_use(__name__)

__all__ = [
    "ANGULAR_GRADIENT",
    "Truncation",
    "UNIT_VECTOR",
    "antisymmetric",
    "inner_radius",
    "multipole_kernel",
    "particles",
    "polar_shorthand",
]
