"""Is the box large enough for the field?"""

from __future__ import annotations

import math

import numpy as np

from trecx.core import Evolution, coordinate_of
from trecx.plugins.checks.api import rims_of
from trecx.plugins.laser.field import LaserField

BOX_PER_QUIVER = 1.5

# How far from the centre a point at coordinate 1 is, at least.
_REACH = {"X": 1.0, "Y": 1.0, "Z": 1.0, "Rn": 1.0, "R": 1.0, "Rho": 1.0, "PXi": 0.5, "PEta": 0.5}


def quiver_amplitude(evolution: Evolution) -> float:
    """How far the field carries an electron that starts at rest: max |∫A dt|."""
    laser, schedule = evolution.problem.shared(LaserField), evolution.schedule
    times = laser.sample_times(48)
    times = times[(times >= schedule.begin) & (times <= schedule.end)]
    potential = laser(times)[0]
    excursion = np.cumsum((potential[:, 1:] + potential[:, :-1]) * np.diff(times) / 2, 1)
    return float(np.linalg.norm(excursion, axis=0).max(initial=0))


def check_quiver(evolution: Evolution) -> None:
    """Warns before the propagation if the quiver amplitude exceeds the box."""
    radii = {
        rim: _REACH[coordinate_of(axis)] * min(filter(None, map(abs, rim.ends)), default=math.inf)
        for axis, rim in rims_of(evolution.problem).items()
        if coordinate_of(axis) in _REACH and (rim.absorbs or evolution.equation.energy < 0)
    }
    if not radii or len(evolution.equation.operator.factors) == 1:
        return
    rim = max(radii, key=lambda rim: radii[rim])  # in a model, any axis may be that of the polarisation
    if (quiver := quiver_amplitude(evolution)) > radii[rim]:
        reach = _REACH[coordinate_of(rim.axis)]
        advised = 5 * math.ceil(BOX_PER_QUIVER * quiver / reach / 5)
        evolution.problem.report.warn(
            "quiver",
            f"The quiver amplitude {quiver:.4g} is larger than the box, whose radius is {radii[rim]:g}. The field "
            f"drives electrons {'through the absorber' if rim.absorbs else 'into the wall'} and back, so yields can "
            f"be far off. Extend {'the unscaled region of ' * rim.absorbs}{rim.axis} to about {advised}.",
        )
