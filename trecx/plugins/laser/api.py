"""The laser field and its pulses, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from . import Laser, photon_energy
    from .field import LaserField
    from .output import uncoupled_components
    from .shapes import Pulse, refuse_idle
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["Laser", "LaserField", "Pulse", "photon_energy", "refuse_idle", "uncoupled_components"]
