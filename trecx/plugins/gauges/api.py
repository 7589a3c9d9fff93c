"""The gauge of a calculation, and the directions of its field, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from . import gauge_radius
    from .directions import Direction, directions, particle_count, spatial_axes
    from .gauge import Gauge, LaserGauge, read_gauge, to_laboratory
    from .mixed import phase_gradient
    from .surface_frame import mixed_gauge_frame
else:
    __getattr__ = on_first_use(__name__)

__all__ = [
    "Direction",
    "Gauge",
    "LaserGauge",
    "directions",
    "gauge_radius",
    "mixed_gauge_frame",
    "particle_count",
    "phase_gradient",
    "read_gauge",
    "spatial_axes",
    "to_laboratory",
]
