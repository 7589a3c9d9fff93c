"""The table and the picture of a scan.

## Output: Scans

| In `NAME/scan00/` | Content |
|---|---|
| `0000/`, `0001/`, ... | a run per point, the first scanned name varying fastest |
| `finer/` | the runs behind the error bars |
| `scan.json` | the plan: the values, and which run belongs to which point |
| `scan.csv` | a row per point: `run`, the scanned values, `status`, each quantity with its absolute `error` (for a
    spectrum its `relative error`), `largest error from`, the numbers of `summary.json`, and `messages` |
| `scan.png` | the first quantity over the first scanned name |
| `*_map.png`, `streaking*.png`, `findings.csv` | maps, and what is found from all points together, such as a streaking
    delay |

An error that could not be found is `inf`. Text that a spreadsheet would take for a formula begins with `'`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from trecx.core.arrays import RealArray
from trecx.core.errors import InputError, unknown
from trecx.core.language import units
from trecx.core.language.settings import Settings
from trecx.core.registry import Registry
from trecx.runs.charts import Curves
from trecx.runs.comparison import short_name, short_value
from trecx.runs.drawing import Style
from trecx.runs.result import Result
from trecx.workflows.effects import at_least, difference, own_estimates, quantities, relative, unseen
from trecx.workflows.points import ScanAxis, full_key
from trecx.workflows.scan import Point, Scan

_NOT_RESULTS = ("format",)


class ScanTable:
    """`rows` has one entry per point, and `labels` the meaning of each column that holds a quantity."""

    def __init__(self, scan: Scan, registry: Registry) -> None:
        self.scan, self.registry = scan, registry
        self.results = [Result(scan.folder / point.run, registry) for point in scan.points]
        self.labels: dict[str, str] = {}
        self.unknown_bars: list[str] = []
        parts = [self._numbers(point, result) for point, result in zip(scan.points, self.results, strict=True)]
        self.numbers = list(dict.fromkeys(name for numbers in parts for name in numbers))
        self.rows: list[dict[str, object]] = [
            {"run": point.run, **point.values, "status": result.status}
            | {name: numbers.get(name, "") for name in self.numbers}
            | {"messages": " ".join(filter(None, [result.summary.get("error"), *result.warnings]))}
            for point, result, numbers in zip(scan.points, self.results, parts, strict=True)
        ]

    def _numbers(self, point: Point, result: Result) -> dict[str, object]:
        """The error bar of a point is Σ (1 + remainder)·|change|: the change itself, and what may be left after it."""
        own, numbers, finer = quantities(result), dict[str, object](), {}
        for parameter, (run, _) in point.finer.items() if own else ():
            other = Result(self.scan.folder / run, self.registry) if run else None
            finer[parameter] = quantities(other) if other else {}
            if not finer[parameter]:
                cause = other.summary.get("error") or f"it is {other.status}" if other else "there is no finer value"
                self.unknown_bars.append(
                    f"{point.run} has no error bar, for want of a run with finer {parameter}: {cause}"
                )
        shares = dict.fromkeys(finer, 0.0)
        for name, quantity in own.items():
            bars = {p: (1 + point.finer[p][1]) * np.abs(difference(finer[p].get(name), quantity)) for p in finer}
            missed = unseen(own_estimates(result, name), finer)
            bar = at_least(np.sum(list(bars.values()), 0), missed, quantity)
            if np.ndim(quantity.values) == 0:
                self.labels[name], numbers[name] = quantity.label, float(np.asarray(quantity.values))
                numbers |= {f"{name} error": float(bar)} if finer else {}
            elif finer:
                numbers[f"{name} relative error"] = relative(bar, quantity)
            if name == next(iter(own)):
                shares = {parameter: relative(one, quantity) for parameter, one in bars.items()}
                shares |= {cause: max(error, shares.get(cause, 0)) for cause, error in missed.items() if finer}
        if shares:
            numbers["largest error from"] = max(shares, key=shares.__getitem__)
        for name, value in result.summary.items() if result.status == "completed" else ():
            if type(value) in (int, float) and name not in _NOT_RESULTS:
                numbers.setdefault(name, value)
        return numbers

    def screen_rows(self) -> list[dict[str, object]]:
        main = [name for name in self.numbers if name.removesuffix(" error") in list(self.labels)[:2]]
        keys = ["run", *(axis.key for axis in self.scan.axes), "status", *main, "largest error from"]
        return [{key: row[key] for key in keys if key in row} for row in self.rows]

    def charts(self, style: Style) -> tuple[dict[str, Curves], Style]:
        """The chosen columns over the first axis, with one chart for each combination of the other axes."""
        known = [name for name in self.numbers if any(isinstance(row[name], int | float) for row in self.rows)]
        if not known or not self.scan.axes:
            raise InputError(f"'{self.scan.folder}' has no completed points to draw")
        for name in set(style.columns) - set(known):
            raise unknown("column", name, known)
        names, first, (x, xlabel, ticks) = list(style.columns) or known[:1], self.scan.axes[0], self.first_axis()
        order, charts = np.argsort(x, kind="stable"), {}
        for start in range(0, len(self.rows), len(x)):
            rows = [self.rows[start + number] for number in order]
            errors = {name: _column(rows, f"{name} error") for name in names if f"{name} error" in known}
            ylabel = self.labels.get(names[0], names[0].replace("_", " ")) if len(names) == 1 else ""
            columns = {name: _column(rows, name) for name in names}
            charts[self._label(start)] = Curves(x[order], columns, xlabel, ylabel, errors=errors)
        values = np.concatenate([column for chart in charts.values() for column in chart.columns.values()])
        values = values[np.isfinite(values)]
        is_log = bool(len(values) and values.min() > 0 and values.max() > (10 if first.log else 100) * values.min())
        title = style.title or next(filter(None, (result.summary.get("title") for result in self.results)), "")
        style = replace(style, title=title, columns=names, log_x=first.log, ticks=ticks)
        return {label: replace(chart, log=is_log) for label, chart in charts.items()}, style

    def first_axis(self) -> tuple[RealArray, str, list[str]]:
        """Its positions and label, and the names of the positions if they are no numbers."""
        first = self.scan.axes[0]
        x, unit = _positions(first, Settings("", self.registry))
        return x, self._axis_label(first, unit or ""), [short_value(text) for text in first.values if unit is None]

    def as_numbers(self, axis: ScanAxis) -> RealArray | None:
        """Its values, if they are numbers in one unit."""
        x, unit = _positions(axis, Settings("", self.registry))
        return None if unit is None else x

    def lines(self) -> dict[str, dict[float, Result]]:
        """For each combination of the other axes, the completed runs by increasing position on the first."""
        if not self.scan.axes or all(result.status != "completed" for result in self.results):
            return {}
        x, found = _positions(self.scan.axes[0], Settings("", self.registry))[0], {}
        for start in range(0, len(self.results), len(x)):
            runs = {float(x[number]): self.results[start + number] for number in np.argsort(x, kind="stable")}
            found[self._label(start)] = {place: run for place, run in runs.items() if run.status == "completed"}
        return found

    def _label(self, point: int) -> str:
        values = self.scan.points[point].values
        return ", ".join(f"{self._name(axis)} = {short_value(values[axis.key])}" for axis in self.scan.axes[1:])

    def _name(self, axis: ScanAxis) -> str:
        completed = [result for result in self.results if result.status == "completed"][:1]
        return short_name(full_key(axis.key, completed[0].settings), completed)

    def _axis_label(self, axis: ScanAxis, unit: str) -> str:
        """A macro that is the whole of an item is described like that item."""
        pairs = [(p, r) for p, r in zip(self.scan.points, self.results, strict=True) if r.status == "completed"]
        settings, name = pairs[0][1].settings, self._name(axis)
        keys = [full_key(axis.key, settings)] if ":" in axis.key else list(settings.as_text())
        for key in keys:
            if all(result.inputs.get(key) == point.values[axis.key] for point, result in pairs[:3]):
                with suppress(InputError):
                    category, _, spelt = key.rpartition("[")[0].partition(":")
                    item = settings._schema.item(category, spelt)
                    text, spelling = item.model.model_fields[item.field].description or "", item.spelling
                    name = text if len(text) < 32 and not set(text) & set(",;:") else short_name(key, [pairs[0][1]])
                    unit = unit or spelling.unit or "a.u." * bool(spelling.dimension)
                break
        return f"{name} ({unit})".replace("cm2", "cm²") if unit and f"({unit})" not in name else name


def _positions(axis: ScanAxis, scope: Settings) -> tuple[RealArray, str | None]:
    """The values as numbers and their unit, or else their count from 1 and None."""
    texts, named = zip(*map(units.split_unit, axis.values), strict=True)
    with suppress(InputError):
        if len(set(named)) == 1 and np.isfinite(numbers := np.array([scope.number(text) for text in texts])).all():
            return numbers, named[0] or ""
    return np.arange(1.0, len(texts) + 1), None


def _column(rows: Sequence[dict[str, object]], name: str) -> RealArray:
    cells = (row[name] for row in rows)
    return np.array([one if isinstance(one, int | float) and math.isfinite(one) else np.nan for one in cells])
