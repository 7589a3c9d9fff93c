"""The coupling to the laser in length gauge, in mixed gauge and in frames that turn with the field."""

import re
from typing import Literal

from trecx.core import Category, Operators, Register, Settings, hookimpl, item

_MIXED = re.compile(r"<<\s*MixedGaugeDipole:\s*Rg\s*=([^<>]*)>>")


class SurfaceGauge(Category):
    """The gauge outside the surface is read off the interaction."""

    category = "Operator"
    analysis_only = True

    surface_gauge: Literal["automatic", "velocity", "length"] = item(
        "automatic", "checked against the interaction; decides where that has no known form"
    )


def gauge_radius(settings: Settings) -> float | None:
    """Rg of <<MixedGaugeDipole:Rg=...>> in the interaction, if that is used."""
    match = _MIXED.search(settings.peek(Operators, "interaction") or "")
    return settings.number(match[1], "length") if match and "Rg" not in match[1] else None


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Operator", SurfaceGauge)
    register("constant", "Rg", gauge_radius, "the radius of <<MixedGaugeDipole>>")
    for name, target, summary in (
        ("LaserVelocityZX", "fixed_frame", "iA_z ∂_z + iA_x ∂_x"),
        ("LaserLengthZX", "fixed_frame", "F_z z + F_x x − A²/2"),
        ("LaserVelocityRotatingFrame", "rotating_frame", "i|A| ∂_z − (dΘ_A/dt) L_y, for a field in the xz plane"),
        ("LaserLengthRotatingFrame", "rotating_frame", "|F| z − A²/2 − (dΘ_F/dt) L_y, for a field in the xz plane"),
    ):
        register("shorthand", name, f".shorthands:{target}", summary)
    summary = "<<MixedGaugeDipole:Rg=20>>: length gauge up to Rg, velocity gauge far outside"
    register("shorthand", "MixedGaugeDipole", ".mixed:shorthand", summary)
    register("surface frame", "gauges", ".surface_frame:surface_frame", "length and mixed gauge, rotating frames")
    register("output", "gauge checks", ".checks:check_gauge", "refuses a frame that cannot follow the field")
