"""The input of complex scaling, for other plugins."""

from trecx.plugins.ecs import Absorption

__all__ = ["Absorption"]
