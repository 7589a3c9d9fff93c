"""Refuses pulses whose numbers can only be slips, before anything is computed from them."""

from __future__ import annotations

from trecx.core import InputError, Problem
from trecx.plugins.laser import Laser

MAX_PULSES = 1000
# In atomic units, and wide enough for a static field and a continuous wave.
_LIMITS = {
    "wavelength": (1e-3, 1e16),
    "e_photon": (1e-13, 1e6),
    "fwhm": (1e-6, 1e16),
    "intensity": (0, 1e12),
    "peak": (-1e9, 1e9),
    "chirped_wavelength": (1e-3, 1e16),
    "chirped_photon": (0, 1e6),
    "scale": (-1e30, 1e30),
}
_WITHOUT_ARGUMENT = ("cos2", "sin2", "cos4", "cos8", "gauss", "file")


def refuse_absurd_pulses(problem: Problem) -> None:
    rows = problem.settings.rows(Laser)
    if len(rows) > MAX_PULSES and problem.settings.language > 1:
        raise InputError(f"more than the limit of {MAX_PULSES} pulses; use shape=file", rows[MAX_PULSES].where())
    for row in rows:
        for field, (least, most) in _LIMITS.items():
            if (value := getattr(row, field)) and not least <= value <= most:
                raise row.error(field, f"is {value:.3g} a.u., outside the limits {least:g} to {most:g}; check its unit")
        if "[" in row.shape and (name := row.shape.partition("[")[0].strip()) in _WITHOUT_ARGUMENT:
            problem.report.warn("shape", f"The brackets of {row.shape} have no effect: {name} takes no argument.")
