"""The classical Runge-Kutta stepper, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from .stepper import RungeKutta4, products_per_time
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["RungeKutta4", "products_per_time"]
