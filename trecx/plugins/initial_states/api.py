"""States given by a formula, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from .formulas import of_formula
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["of_formula"]
