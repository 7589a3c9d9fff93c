"""The units of horizontal axes."""

from __future__ import annotations

import math
from contextlib import suppress

from scipy.constants import physical_constants

from trecx.core import InputError, Problem, unknown
from trecx.plugins.laser.api import LaserField
from trecx.runs import Result

HARTREE_IN_EV = physical_constants["Hartree energy in eV"][0]
TIME_IN_FS = physical_constants["atomic unit of time"][0] * 1e15


def chosen(unit: str | None, *known: str) -> str:
    """The first of `known` is the default."""
    if unit is not None and unit not in known:
        raise unknown("unit for this output", unit, known)
    return unit or known[0]


def laser_of(result: Result) -> LaserField | None:
    """None also for an input that cannot be read here: the files alone still make a picture."""
    with suppress(InputError):
        laser = Problem(result.settings).shared(LaserField)
        return laser if laser.pulses else None
    return None


def photon(result: Result) -> float:
    if (laser := laser_of(result)) is None:
        raise InputError(f"this unit needs a Laser, and none can be read from '{result.path}'")
    return laser.pulses[0].omega


def time_scale(result: Result, unit: str | None) -> tuple[float, str]:
    """The factor on times in a.u., and the label."""
    name = chosen(unit, "fs", "au", "OptCyc")
    if name == "OptCyc":
        return photon(result) / math.tau, "time (optical cycles)"
    return (TIME_IN_FS, "time (fs)") if name == "fs" else (1.0, "time (a.u.)")


def energy_scale(name: str) -> tuple[float, str]:
    return (HARTREE_IN_EV, "eV") if name == "eV" else (1.0, "a.u.")
