"""The chart of the file occupations."""

from __future__ import annotations

from trecx.plugins.charts.api import ChartMaker, charts_of_files, chosen, energy_scale
from trecx.runs import Curves, Result


def charts(result: Result) -> dict[str, ChartMaker]:
    """The final populations over the energy."""
    return charts_of_files(result, "occupations", _populations)


def _populations(result: Result, name: str, unit: str | None) -> Curves:
    (scale, text), table = energy_scale(chosen(unit, "eV", "au")), result.table(name)
    columns = {"population": table["population"]}
    return Curves(table["Re E"] * scale, columns, f"energy ({text})", "final population", log=True, line=False)
