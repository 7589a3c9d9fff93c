"""The sum over a shell, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from .grid import covering_grid
    from .level import Level
    from .scales import Scales
    from .task import ShellSum
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["Level", "Scales", "ShellSum", "covering_grid"]
