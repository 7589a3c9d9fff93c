"""Maps from one basis to another, to grids, and back from grids."""

from trecx.maps.between_bases import IndexMap
from trecx.maps.grid import GridMap, floor_values

__all__ = ["GridMap", "IndexMap", "floor_values"]
