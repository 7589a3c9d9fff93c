"""What `trecx converge` compares of the traces, and what `trecx plot` shows."""

from __future__ import annotations

import re

from trecx.plugins.charts.api import chosen, energy_scale, for_files
from trecx.plugins.eigen.api import energies_and_widths
from trecx.runs import Curves, Quantity, Result


def ends(result: Result) -> dict[str, Quantity]:
    """The eigenvalues at the last value of the parameter."""
    return energies_and_widths(result["trace/values"][:, -1], False) if "trace/values" in result.arrays else {}


@for_files(r"traceEig(?!Real|Imag).*")
def charts(result: Result, name: str, unit: str | None) -> Curves:
    """Energy and width over the parameter."""
    scale, text = energy_scale(chosen(unit, "au", "eV"))
    table = result.table(name)
    (label, parameter), (_, real, imaginary, *_) = next(iter(table.items())), list(table.values())[1:]
    if label.isdigit():  # the C++ program does not name it
        written = re.findall(r"[\s~]([A-Za-z][\w/]*)$", result.inputs.get("Trace:toQ[1]", ""))
        label = f"parameter ({''.join(written) or 'a.u.'})"
    columns = {f"Re E ({text})": real * scale, f"width Γ ({text})": -2 * imaginary * scale}
    return Curves(parameter, columns, label.replace("cm2", "cm²"), "", stacked=True)
