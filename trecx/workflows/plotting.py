"""What `trecx plot` makes of its paths."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from trecx.core.errors import InputError, shortened
from trecx.core.registry import Registry
from trecx.runs.charts import Curves, Image
from trecx.runs.comparison import charts_of, common_caption, compared
from trecx.runs.drawing import Style, draw, save
from trecx.runs.result import find_runs, is_run
from trecx.workflows.scan import is_scan, read_scan
from trecx.workflows.scan_charts import ScanCharts
from trecx.workflows.scan_report import ScanTable


def plot(
    paths: Sequence[Path],
    registry: Registry,
    what: str | None,
    unit: str | None,
    style: Style,
    title: str | None,
    output: Path | None,
) -> Path:
    """Returns the picture's path: by default plot_NAME.png in the folder that holds all the runs."""
    for ends in (style.x, style.values):
        if ends and not -math.inf < ends[0] < ends[1] < math.inf:
            raise InputError(f"a range is a lower and a higher number, not {ends[0]:g} and {ends[1]:g}")
    files = list(filter(_is_output, paths))
    if len(names := {path.name for path in files} | ({what} if what else set())) > 1:
        raise InputError(f"one picture shows one output, but these are {', '.join(sorted(names))}")
    folders, what = [path.parent if path in files else path for path in paths], next(iter(names), None)
    charts: Mapping[str, Curves | Image]
    if len(folders) == 1 and is_scan(folders[0]) and what in (None, "scan", "scan.csv"):
        if unit:
            raise InputError("a scan is drawn in the unit in which its values were given")
        name, (charts, style) = "scan", ScanTable(read_scan(folders[0]), registry).charts(style)
    elif what and len(folders) == 1 and (whole := _of_scan(folders[0], registry)) and whole.has(what):
        name, (charts, style) = what, whole.drawing(what, unit, style)
    else:
        results = find_runs(folders, registry)
        name, charts, own_title = compared(results, what, unit)
        style = replace(style, title=own_title, caption=common_caption(results))
        if len(charts) < len(results):
            print(f"{len(results) - len(charts)} of the {len(results)} runs have no {name}, and are left out.")
        folders = [result.path for result in results]
    if output is None:
        common = Path(os.path.relpath(os.path.commonpath([folder.resolve() for folder in folders])))
        output = (Path() if ".." in common.parts and len(folders) > 1 else common) / f"plot_{_plain(name)}.png"
    save(draw(charts, style if title is None else replace(style, title=title)), output)
    return output


def _of_scan(path: Path, registry: Registry) -> ScanCharts | None:
    return ScanCharts(ScanTable(read_scan(path), registry)) if is_scan(path) else None


def _is_output(path: Path) -> bool:
    return path.is_file() and (is_run(path.parent) or is_scan(path.parent))


def _plain(name: str) -> str:
    return re.sub(r"[^\w.-]", "_", name)


def offered(paths: Sequence[Path], registry: Registry) -> str:
    lines, paths = {}, [path.parent if _is_output(path) else path for path in paths]
    for path in filter(is_scan, paths):
        whole = ScanCharts(table := ScanTable(read_scan(path), registry))
        lines["scan"] = ", ".join(table.numbers)
        lines |= dict.fromkeys([*whole.found_names, *whole.map_names()], "over the scanned value")
    for result in find_runs(paths, registry):
        for name, make in charts_of(result).items():
            if name not in lines:
                lines[name] = shortened(", ".join(make(None).columns), 200)
    return "\n".join(f"{name:<18} {columns}" for name, columns in lines.items()) or "There is nothing to draw yet."
