"""The chart of the files traceEig."""

from __future__ import annotations

import re

from trecx.plugins.charts.api import ChartMaker, charts_of_files, chosen, energy_scale
from trecx.runs import Curves, Result


def charts(result: Result) -> dict[str, ChartMaker]:
    """Energy and width over the parameter."""
    return charts_of_files(result, r"traceEig(?!Real|Imag).*", _trace)


def _trace(result: Result, name: str, unit: str | None) -> Curves:
    scale, text = energy_scale(chosen(unit, "au", "eV"))
    table = result.table(name)
    (label, parameter), (_, real, imaginary, *_) = next(iter(table.items())), list(table.values())[1:]
    if label.isdigit():  # the C++ program does not name it
        written = re.findall(r"[\s~]([A-Za-z][\w/]*)$", result.inputs.get("Trace:toQ[1]", ""))
        label = f"parameter ({''.join(written) or 'a.u.'})"
    columns = {f"Re E ({text})": real * scale, f"width Γ ({text})": -2 * imaginary * scale}
    return Curves(parameter, columns, label.replace("cm2", "cm²"), "", stacked=True)
