"""The sizes of the motion that a pulse drives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trecx.plugins.laser.api import LaserField


@dataclass(frozen=True)
class Scales:
    """In atomic units: the largest |A| and |∫A dt|, the highest photon energy, and the length of the pulse.

    `components` are those that the field has, such as "xz". `ellipticity` is the ratio of its minor to its major axis.
    """

    components: str
    potential: float
    quiver: float
    photon: float
    duration: float
    ellipticity: float

    @property
    def tail_weight(self) -> float:
        """The factor on the Coulomb waves' estimated error, which was fitted to linear light. In circular light slow
        electrons have a high l, and meet the surface under the centrifugal barrier."""
        return 1 + self.ellipticity

    @classmethod
    def of(cls, laser: LaserField) -> Scales:
        """From samples of the field. Without a pulse all are zero."""
        if not len(times := laser.sample_times(32)):
            return cls("", 0, 0, 0, 0, 0)
        potential = laser(times)[0]
        excursion = np.cumsum((potential[:, 1:] + potential[:, :-1]) * np.diff(times) / 2, 1)
        peak, quiver = (float(np.linalg.norm(one, axis=0).max()) for one in (potential, excursion))
        minor, major = np.linalg.eigvalsh(potential @ potential.T)[1:]
        return cls(
            "".join(name for name, one in zip("xyz", potential, strict=True) if one.any()) or "z",
            peak,
            quiver,
            max(pulse.omega for pulse in laser.pulses),
            float(np.ptp(times)),
            float(np.sqrt(max(minor, 0) / major)) if major else 0.0,
        )
