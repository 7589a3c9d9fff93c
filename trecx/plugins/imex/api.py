"""The implicit-explicit stepper, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from .stepper import ImplicitExplicit, cost
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["ImplicitExplicit", "cost"]
