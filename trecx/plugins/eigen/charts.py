"""What `trecx plot` and `trecx runs` show of the file eig."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from trecx.core import InputError
from trecx.plugins.charts.api import ChartMaker, charts_of_files, chosen, energy_scale
from trecx.runs import Curves, Result


def charts(result: Result) -> dict[str, ChartMaker]:
    """The eigenvalues by number, or in the complex plane."""
    return charts_of_files(result, "eig", _eigenvalues)


def _eigenvalues(result: Result, name: str, unit: str | None) -> Curves:
    scale, text = energy_scale(chosen(unit, "au", "eV"))
    real, imaginary, *_ = [values * scale for values in result.table(name).values()] * 2
    if imaginary is not real and np.abs(imaginary).max() > 1e-4 * np.ptp(real) + 1e-10:
        return Curves(real, {"eigenvalues": imaginary}, f"Re E ({text})", f"Im E ({text})", line=False)
    numbers = np.arange(len(real), dtype=float)
    return Curves(numbers, {"eigenvalues": real}, "number of the state", f"energy ({text})", line=False)


def status(result: Result) -> dict[str, float]:
    """The first eigenvalue."""
    with suppress(InputError):
        return {"energy": float(next(iter(result.table("eig").values()))[0])}
    return {}
