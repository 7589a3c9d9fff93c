"""The sum over a shell, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from . import Tolerance
    from .errors import Errors, report_errors
    from .grid import covering_grid
    from .level import Level
    from .scales import Scales
    from .task import ShellSum
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["Errors", "Level", "Scales", "ShellSum", "Tolerance", "covering_grid", "report_errors"]
