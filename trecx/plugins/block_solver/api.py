"""What an operator has in common between channels, and banded solves at many energies, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from .channels import equal_channels, simplified
    from .shifted import shifted_solutions
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["equal_channels", "shifted_solutions", "simplified"]
