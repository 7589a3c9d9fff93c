"""What is drawn of a scan's runs together: maps of their curves, and what plugins find in them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from trecx.core.errors import InputError, unknown
from trecx.runs.charts import Curves, Findings, Image
from trecx.runs.comparison import charts_of, common_caption
from trecx.runs.drawing import Style
from trecx.runs.result import Result
from trecx.workflows.scan_report import ScanTable

MAP = "_map"
_WORTH_A_MAP = ("spectrum", "harmonics_expec")
_MOST_ROWS = 1500

Drawing = tuple[Mapping[str, Curves | Image], Style]
_Makers = dict[str, Callable[[str | None], Curves | Image]]


class ScanCharts:
    """A scan over several names has a chart for each combination of those after the first."""

    def __init__(self, table: ScanTable) -> None:
        self._table, self._lines = table, table.lines()

    @cached_property
    def findings(self) -> dict[str, list[Findings]]:
        """By the label of the combination."""
        analyses = self._table.registry.all("scan analysis").values()
        return {
            label: [found for analyse in analyses if (found := analyse(list(line.values())))]
            for label, line in self._lines.items()
        }

    @cached_property
    def _offers(self) -> dict[Result, _Makers]:
        return {result: charts_of(result) for line in self._lines.values() for result in line.values()}

    @property
    def found_names(self) -> list[str]:
        """Those of the charts that plugins have made."""
        return list(dict.fromkeys(name for each in self.findings.values() for one in each for name in one.charts))

    @property
    def usual_names(self) -> list[str]:
        """What a scan draws unasked, besides its curve."""
        offered = next(iter(self._offers.values()), {}) if any(len(line) > 2 for line in self._lines.values()) else {}
        return [name + MAP for name in _WORTH_A_MAP if name in offered] + self.found_names

    def map_names(self) -> list[str]:
        """One for each chart of curves that the runs have."""
        names = []
        for name, make in next(iter(self._offers.values()), {}).items():
            with suppress(InputError):
                names += [name + MAP] * isinstance(make(None), Curves)
        return names

    def has(self, what: str) -> bool:
        """Whether this names a chart of the whole scan, and not one of its runs."""
        return what.endswith(MAP) or what in self.found_names

    def drawing(self, what: str, unit: str | None, style: Style) -> Drawing:
        """The charts by label, and the style completed."""
        results = list(self._offers)
        if not results:
            raise InputError(f"'{self._table.scan.folder}' has no completed points to draw")
        style = replace(style, title=style.title or results[0].summary.get("title", ""))
        style = replace(style, caption=common_caption(results))
        if what.endswith(MAP):
            label, ticks = self._table.first_axis()[1:]
            lines = {key: line for key, line in self._lines.items() if len(line) > 1}
            if not lines:
                raise InputError("a map needs at least two completed points along the first scanned name")
            maps = {key: self._map(what.removesuffix(MAP), line, unit, label) for key, line in lines.items()}
            return maps, replace(style, log_x=self._table.scan.axes[0].log, ticks=ticks)
        if unit:
            raise InputError(f"the units of '{what}' cannot be changed")
        found = self.findings.items()
        return {label: one.charts[what] for label, each in found for one in each if what in one.charts}, style

    def _map(self, name: str, line: Mapping[float, Result], unit: str | None, xlabel: str) -> Image:
        """Curves on other grids are interpolated, and are left blank beyond their ends."""
        if any(name not in self._offers[result] for result in line.values()):
            raise unknown("map", name + MAP, self.map_names())
        curves = [chart for result in line.values() if isinstance(chart := self._offers[result][name](unit), Curves)]
        if len(curves) < len(line) or any((np.diff(one.x) < 0).any() for one in curves):
            raise InputError(f"'{name}' is no curve, so it makes no map; --what {name} sets the runs side by side")
        first, grid = curves[0], np.unique(np.concatenate([one.x for one in curves]))
        if len(grid) > _MOST_ROWS:
            grid = grid[np.linspace(0, len(grid) - 1, _MOST_ROWS).astype(int)]
        columns = {
            key: np.array([np.interp(grid, one.x, one.columns[key], np.nan, np.nan) for one in curves])
            for key in first.columns
            if all(key in one.columns for one in curves)
        }
        x, y = np.meshgrid(list(line), grid, indexing="ij")
        shown = [key for key in (*first.shown, *columns) if key in columns][:1]
        return Image(x, y, columns, xlabel, first.xlabel, first.ylabel, first.log, shown)
