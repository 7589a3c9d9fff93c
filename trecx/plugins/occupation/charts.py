"""The chart of the file occupations."""

from __future__ import annotations

from trecx.plugins.charts.api import chosen, energy_scale, for_files
from trecx.runs import Curves, Result


@for_files("occupations")
def charts(result: Result, name: str, unit: str | None) -> Curves:
    """The final populations over the energy."""
    (scale, text), table = energy_scale(chosen(unit, "eV", "au")), result.table(name)
    columns = {"population": table["population"]}
    return Curves(table["Re E"] * scale, columns, f"energy ({text})", "final population", log=True, line=False)
