"""One run of a streaking scan: its two pulses, and the electrons that leave along the streaking field."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from trecx.core import RealArray
from trecx.plugins.laser.api import LaserField, centre_and_duration, laser_of
from trecx.plugins.tsurff.api import stored_spectrum
from trecx.runs import Result

LEAST_RATIO = 3  # of the frequencies
_NODES, _WEIGHTS = np.polynomial.hermite.hermgauss(7)


@dataclass(frozen=True)
class Shot:
    """The ionising pulse comes at `arrival`, `delay` after the peak of the streaking `field`, and lasts `duration`.

    `per_momentum` is dP/dk dΩ in the `direction` of that field, and on a line dP/dk for k > 0.
    """

    arrival: float
    delay: float
    duration: float
    photon: float
    field: LaserField
    direction: RealArray
    k: RealArray
    per_momentum: RealArray
    is_line: bool

    def potential(self, later: float) -> float:
        """A along the direction, this much after the arrival, averaged over a Gaussian of the pulse's duration."""
        times = self.arrival + later + _NODES * self.duration / math.sqrt(4 * math.log(2))
        return float(self.direction @ self.field(times)[0] @ _WEIGHTS / _WEIGHTS.sum())


def shot_of(result: Result) -> Shot | None:
    """None unless it has a spectrum of one electron, and one pulse that is shorter than half a cycle of the others."""
    if not {"spectrum/l", "spectrum/direction"} & set(result.arrays) or not (laser := laser_of(result)):
        return None
    lowest = min(pulse.omega for pulse in laser.pulses)
    slow = [number for number, pulse in enumerate(laser.pulses) if pulse.omega < LEAST_RATIO * lowest]
    fast = [pulse for number, pulse in enumerate(laser.pulses) if number not in slow]
    if len(fast) != 1 or (timing := centre_and_duration(fast[0]))[1] > math.pi / lowest:
        return None
    field = laser.of_rows(slow)
    if not field.ponderomotive_energy:
        return None
    potential = field(field.sample_times())[0]
    direction = np.linalg.eigh(potential @ potential.T)[1][:, -1]
    direction *= np.sign(direction[np.abs(direction).argmax()])
    k, is_line = result["spectrum/k"], "spectrum/l" not in result.arrays
    if is_line:
        values = result["spectrum/mixture" if "spectrum/mixture" in result.arrays else "spectrum/amplitudes"]
        per_momentum = (np.abs(values[..., 0]) ** 2).reshape(-1, len(k)).sum(0)
    else:
        phi = np.arctan2(direction[1:2], direction[:1])
        per_momentum = k**2 * stored_spectrum(result).on_grid(direction[2:], phi)[:, 0, 0]
    delay = timing[0] - centre_and_duration(field.pulses[0])[0]
    return Shot(timing[0], delay, timing[1], fast[0].omega, field, direction, k, per_momentum, is_line)
