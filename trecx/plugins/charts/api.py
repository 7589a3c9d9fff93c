"""What the charts of other plugins are made of."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from .files import ChartMaker, file_names, for_files
    from .grids import axis_label, gridded
    from .scales import HARTREE_IN_EV, TIME_IN_FS, chosen, energy_scale
else:
    __getattr__ = on_first_use(__name__)

__all__ = [
    "ChartMaker",
    "HARTREE_IN_EV",
    "TIME_IN_FS",
    "axis_label",
    "chosen",
    "energy_scale",
    "file_names",
    "for_files",
    "gridded",
]
