"""The laser field and its pulses, for other plugins."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from trecx.core import Settings

    from . import Laser, photon_energy
    from .charts import laser_of, photon, time_scale
    from .emission import Emission, emission_of, pulse_outside
    from .field import LaserField
    from .laboratory import binding_energy, centre_and_duration
    from .output import uncoupled_components
    from .shapes import Pulse, refuse_idle
else:
    __getattr__ = on_first_use(__name__)

__all__ = [
    "Emission",
    "Laser",
    "LaserField",
    "Pulse",
    "PulseShapeKind",
    "emission_of",
    "binding_energy",
    "centre_and_duration",
    "laser_of",
    "photon",
    "photon_energy",
    "pulse_outside",
    "refuse_idle",
    "time_scale",
    "uncoupled_components",
]


class PulseShapeKind(Protocol):
    def __call__(self, settings: Settings, row: int, /) -> Pulse:
        """`pulse shape`, named by `Laser: shape`. For `settings.rows(Laser)[row]`."""
