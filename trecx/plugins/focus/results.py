"""What scans tabulate of an average, and what `trecx plot` shows."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from trecx.core import InputError, Settings
from trecx.runs import Curves, Quantity, Result

UNITS = {"thin": "in the volume π w₀² L/2", "thick": "in the volume π w₀² z_R", "point": "of one atom"}


def focal_yield(result: Result) -> dict[str, Quantity]:
    """The yield, which over a focus is no probability."""
    if "focus" not in result.summary:
        return {}
    gas = result.summary["focus"]["gas"]
    label = "ionisation probability" if gas == "point" else f"yield of a {gas} gas"
    return {"yield": Quantity(result.summary["yield"], label)}


def charts(result: Result) -> dict[str, Callable[[str | None], Curves]]:
    """The yield of one atom over the intensity."""
    is_focus = result.summary.get("focus", {}).get("gas", "point") != "point"
    return {"focus": partial(_over_intensity, result)} if is_focus else {}


def _over_intensity(result: Result, unit: str | None) -> Curves:
    if unit:
        raise InputError("the intensities of a focus are drawn as fractions of the peak's")
    table, phases = result.table("focus"), result.summary["focus"]["phases"]
    fractions, yields = (table[name].reshape(-1, phases).mean(1)[::-1] for name in ("I/I0", "yield"))
    return Curves(fractions, {"yield": yields}, "intensity I/I₀", "ionisation probability", log=True)


def caption(settings: Settings, summary: Mapping[str, Any]) -> str:
    """What the picture is averaged over."""
    gas, phases = (summary.get("focus", {}).get(name, none) for name, none in (("gas", "point"), ("phases", 1)))
    return ", ".join([f"focus in a {gas} gas"] * (gas != "point") + ["any CEP"] * (phases > 1))
