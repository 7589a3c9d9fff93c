"""The implicit-explicit stepper, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from .implicit import ImplicitPart
    from .stepper import ImplicitExplicit, imex_cost
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["ImplicitExplicit", "ImplicitPart", "imex_cost"]
