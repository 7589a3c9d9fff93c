"""The folder of a scan, read."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from trecx.core.arrays import Array
from trecx.core.errors import InputError
from trecx.core.registry import Registry
from trecx.runs.comparison import common_caption, compared
from trecx.runs.drawing import Style, draw
from trecx.runs.result import Result
from trecx.workflows.scan import is_scan, read_scan
from trecx.workflows.scan_charts import ScanCharts
from trecx.workflows.scan_report import ScanTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ScanResult:
    """What a scan has left in `path`, finished or not. Its points are in order, the first scanned name fastest.

    `scan["yield"]` is a column of its table, and `scan["spectrum/dPdE"]` that array of all points, stacked.
    """

    def __init__(self, path: str | os.PathLike[str], registry: Registry | None = None) -> None:
        self.path = Path(path)
        if not is_scan(self.path):
            raise InputError(f"'{path}' is not a scan (a folder such as NAME/scan00 that holds 'scan.json')")
        self._table = ScanTable(read_scan(self.path), registry or Registry())

    def __repr__(self) -> str:
        return f"<ScanResult {self.path}: {len(self.results)} points, {self.status}>"

    @property
    def results(self) -> list[Result]:
        """The run of each point."""
        return list(self._table.results)

    @property
    def values(self) -> dict[str, list[str]]:
        """The values of each scanned name, as they were written."""
        return {axis.key: list(axis.values) for axis in self._table.scan.axes}

    @property
    def status(self) -> str:
        """completed, or else the status of the first point that is not."""
        return next((one.status for one in self.results if one.status != "completed"), "completed")

    @property
    def warnings(self) -> list[str]:
        """Those of the points, each once, and those of the analysis."""
        own = [text for each in self._charts.findings.values() for one in each for text in one.warnings]
        return list(dict.fromkeys([*(text for one in self.results for text in one.warnings), *own]))

    @property
    def summary(self) -> dict[str, Any]:
        """What is found from all points together, such as "streaking delay (as)".

        With several scanned names, each is a dictionary by the values of those after the first.
        """
        found: dict[str, dict[str, float]] = {}
        for label, each in self._charts.findings.items():
            for name, value in (pair for one in each for pair in one.numbers.items()):
                found.setdefault(name, {})[label] = value
        return {name: values.get("", values) for name, values in found.items()}

    def table(self) -> dict[str, Array]:
        """The columns of scan.csv. Numbers are floats, in the unit in which they were given, and NaN where missing."""
        rows, columns = self._table.rows, {}
        for name in rows[0]:
            cells = [row[name] for row in rows]
            is_numbers = name in self._table.numbers and not any(cell and isinstance(cell, str) for cell in cells)
            columns[name] = np.array([np.nan if cell == "" else cell for cell in cells] if is_numbers else cells)
        for axis in self._table.scan.axes:
            if (numbers := self._table.as_numbers(axis)) is not None:
                columns[axis.key] = numbers[[axis.values.index(text) for text in columns[axis.key]]]
        return columns

    def __getitem__(self, name: str) -> Array:
        if name in (columns := self.table()):
            return columns[name]
        if "/" not in name:
            raise InputError(f"the scan has no column '{name}', but these: {', '.join(columns)}")
        arrays = [result[name] for result in self.results]
        if len({one.shape for one in arrays}) > 1:
            raise InputError(f"the points have '{name}' in different sizes; take it from each of the scan's results")
        return np.array(arrays)

    def plot(
        self, what: str | None = None, *, columns: Sequence[str] = (), unit: str | None = None, log: bool | None = None
    ) -> Figure:
        """Draw the scan's curve, a map such as "spectrum_map", or an output of all its runs, as `trecx plot` does."""
        from matplotlib import pyplot

        style = Style(columns=columns, log=log)
        if what in (None, "scan"):
            return draw(*self._table.charts(style), pyplot.figure)
        if self._charts.has(what):
            return draw(*self._charts.drawing(what, unit, style), pyplot.figure)
        charts, title = compared(self.results, what, unit)[1:]
        return draw(charts, Style(title, columns, log, caption=common_caption(self.results)), pyplot.figure)

    @cached_property
    def _charts(self) -> ScanCharts:
        return ScanCharts(self._table)
