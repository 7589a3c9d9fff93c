"""What `trecx plot` and `trecx runs` show of the file expec."""

from __future__ import annotations

from contextlib import suppress

from trecx.core import InputError
from trecx.plugins.charts.api import for_files
from trecx.plugins.laser.api import laser_of, time_scale
from trecx.runs import Curves, Result

_MOST_PANELS = 4


def over_time(result: Result, name: str, unit: str | None) -> Curves:
    """A table whose first column is the time, with a panel for each of the others."""
    (_, times), *others = result.table(name).items()
    columns = {
        "norm in the box" if key.startswith("Ovr(") else key if key.startswith("Occ") else f"{key} (a.u.)": values
        for key, values in others
        if key != "CPU"
    }
    shown = [key for key in columns if not key.startswith("OccDual")][:_MOST_PANELS]
    scale, label = time_scale(result, unit or (None if laser_of(result) else "au"))
    return Curves(times * scale, columns, label, "", shown=shown, stacked=True)


charts = for_files("expec")(over_time)


def status(result: Result) -> dict[str, float]:
    """How far the run has come."""
    with suppress(InputError, ValueError):  # no such file, or no row yet
        time, cpu, norm, energy, *_ = (float(column[-1]) for column in result.table("expec").values())
        return {"seconds": round(cpu, 1), "time": round(time, 3), "norm": norm, "energy": energy}
    return {}
