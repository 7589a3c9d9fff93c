"""The harmonic spectrum in a convergence study."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from scipy.ndimage import maximum_filter1d

from trecx.core import InputError, Problem
from trecx.plugins.laser.api import LaserField
from trecx.runs import Quantity, Result


def harmonics(result: Result) -> dict[str, Quantity]:
    """Up to the classical cut-off. Each order counts alike, or the fundamental alone would decide."""
    if not (result.path / "harmonics_expec").is_file():
        return {}
    (_, order), *columns = result.table("harmonics_expec").items()
    kind = columns[0][0].rstrip("XYZ")
    intensity = np.sum([values for name, values in columns if name.startswith(kind)], 0)
    cut_off = np.inf
    with suppress(InputError, IndexError):
        laser = Problem(result.settings).shared(LaserField)
        cut_off = (3.17 * laser.ponderomotive_energy - result.summary["initial_energy"]) / laser.pulses[0].omega
    envelope = maximum_filter1d(intensity, 1 + 2 * int(1 / (order[1] - order[0])))
    kept = order <= max(cut_off, 3)
    weights = 1 / np.maximum(envelope[kept], 1e-300)
    return {"harmonics": Quantity(intensity[kept], "intensity (a.u.)", True, weights, order[kept], "harmonic order")}
