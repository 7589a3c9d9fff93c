"""The chart of the file Laser, and the units that the laser gives to other charts."""

from __future__ import annotations

import math
from contextlib import suppress

from trecx.core import InputError, Problem
from trecx.plugins.charts.api import TIME_IN_FS, chosen, for_files
from trecx.plugins.laser.field import LaserField
from trecx.runs import Curves, Result


@for_files("Laser")
def charts(result: Result, name: str, unit: str | None) -> Curves:
    """Field and vector potential over time."""
    table, (scale, label) = list(result.table(name).values()), time_scale(result, unit)
    columns = {
        f"{kind}{axis}": table[4 + 4 * number + offset]
        for offset, kind in ((1, "F"), (0, "A"))
        for number, axis in enumerate("zxy")
        if len(table) >= 16
    }
    shown = [key for key, values in columns.items() if key[0] == "F" and values.any()]
    return Curves(table[0] * scale, columns, label, "field F, vector potential A (a.u.)", shown=shown)


def laser_of(result: Result) -> LaserField | None:
    """The run's laser. None also if its input cannot be read here: the files alone still make a picture."""
    with suppress(InputError):
        laser = Problem(result.settings).shared(LaserField)
        return laser if laser.pulses else None
    return None


def photon(result: Result) -> float:
    """The photon energy of the first pulse."""
    if (laser := laser_of(result)) is None:
        raise InputError(f"this unit needs a Laser, and none can be read from '{result.path}'")
    return laser.pulses[0].omega


def time_scale(result: Result, unit: str | None) -> tuple[float, str]:
    """The factor on times in a.u., and the label."""
    name = chosen(unit, "fs", "au", "OptCyc")
    if name == "OptCyc":
        return photon(result) / math.tau, "time (optical cycles)"
    return (TIME_IN_FS, "time (fs)") if name == "fs" else (1.0, "time (a.u.)")
