"""Draws charts with matplotlib, large enough to be read on a slide."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from trecx.core.arrays import RealArray
from trecx.core.errors import InputError, unknown
from trecx.runs.charts import COLOURS, DECADES_OF_CURVES, DECADES_OF_IMAGES, Curves, Image
from trecx.runs.files import replacing

_MOST_CURVES, _MOST_PANELS = 8, 12
_FONT_SIZE = 13
_DASHES = ("-", "--", ":", "-.")


@dataclass(frozen=True)
class Style:
    """The user's choices. The `values` range is the vertical one of curves, and that of the colours of images."""

    title: str = ""
    columns: Sequence[str] = ()
    log: bool | None = None
    log_x: bool = False
    x: tuple[float, float] | None = None
    values: tuple[float, float] | None = None
    ticks: Sequence[str] = ()  # names for x = 1, 2, ...
    caption: str = ""


def draw(charts: Mapping[str, Curves | Image], style: Style, new_figure: Callable[..., Any] = Figure) -> Figure:
    """One figure for the charts of one or several runs, by label."""
    curves = {label: chart for label, chart in charts.items() if isinstance(chart, Curves)}
    images = {label: chart for label, chart in charts.items() if isinstance(chart, Image)}
    if len({(type(chart), chart.xlabel, chart.ylabel) for chart in charts.values()}) > 1:
        raise InputError("these runs' outputs have different axes; draw them one by one")
    names = _chosen(list(charts.values()), style.columns)
    with matplotlib.rc_context({"font.size": _FONT_SIZE}):
        figure: Figure = new_figure(layout="constrained")
        if curves:
            _draw_curves(figure, curves, names, style)
        else:
            _draw_images(figure, images, names, style)
        if style.title:
            figure.suptitle(_literal(textwrap.fill(style.title[:200], int(9 * figure.get_figwidth()))), size=_FONT_SIZE)
        if style.caption:
            text = textwrap.fill(
                style.caption.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"), int(14 * figure.get_figwidth())
            )
            figure.supxlabel(_literal(text), size=_FONT_SIZE - 4, color="dimgray")
    return figure


def save(figure: Figure, path: Path) -> None:
    formats = figure.canvas.get_supported_filetypes()
    if (kind := path.suffix[1:].lower()) not in formats:
        raise unknown("picture format", kind, formats)
    if not path.parent.is_dir():
        raise InputError(f"there is no folder '{path.parent}' for the picture")
    with matplotlib.rc_context({"font.size": _FONT_SIZE}), replacing(path) as temporary:
        figure.savefig(temporary, format=kind, dpi=150)


def _literal(text: str) -> str:
    """Keeps matplotlib from typesetting a user's text."""
    return text.replace("$", r"\$")


def _chosen(charts: Sequence[Curves | Image], wanted: Sequence[str]) -> list[str]:
    known = list(dict.fromkeys(name for chart in charts for name in chart.columns))
    names = []
    for word in wanted:
        if not (found := [word] if word in known else [name for name in known if name.startswith(word)]):
            raise unknown("column", word, known)
        names += found
    first = charts[0]
    has_room = len(charts) == 1 or (isinstance(first, Curves) and first.stacked)
    return names or list(first.shown or known[:_MOST_CURVES])[: None if has_room else 1]


def _draw_curves(figure: Figure, charts: Mapping[str, Curves], names: list[str], style: Style) -> None:
    first = next(iter(charts.values()))
    groups = [[name] for name in names[:_MOST_PANELS]] if first.stacked else [names]
    figure.set_size_inches(8.5, max(5.2, 1.9 * len(groups) + 1))
    panels = figure.subplots(len(groups), sharex=True, squeeze=False)[:, 0]
    for axes, group in zip(panels, groups, strict=True):
        count, visible = len(charts) if len(charts) > 1 else len(group), []
        for run, (label, chart) in enumerate(charts.items()):
            for column, name in enumerate(group):
                if name in chart.columns:
                    parts = [label] * (len(charts) > 1) + [name] * (len(group) > 1)
                    colour = _colour(run if len(charts) > 1 else column, count)
                    dash = _DASHES[column % 4 if len(charts) > 1 else 0]
                    _draw_curve(axes, chart, name, color=colour, label=_literal(", ".join(parts)), linestyle=dash)
                    inside = (chart.x >= min(style.x)) & (chart.x <= max(style.x)) if style.x else slice(None)
                    visible.append(chart.columns[name][inside])
        axes.set_ylabel(_literal(textwrap.fill(group[0], 18) if first.stacked else first.ylabel))
        if style.x and not sum(map(len, visible)):
            raise InputError(f"nothing lies in that range; the data span {first.x.min():g} to {first.x.max():g}")
        _scale(axes, np.concatenate(visible), first, style)
    panels[-1].set_xlabel(_literal(first.xlabel))
    if style.ticks:
        panels[-1].set_xticks(range(1, len(style.ticks) + 1), [_literal(text) for text in style.ticks])
    if all(chart.marks == first.marks for chart in charts.values()):
        _mark(panels[0], first.marks)
    if (entries := len(panels[0].get_legend_handles_labels()[1])) > 1:
        if entries > 6 or len(panels) > 1:
            figure.set_figwidth(11)
            place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "ncols": math.ceil(entries / 20)}
        else:
            place = {}
        panels[0].legend(fontsize=_FONT_SIZE - 3, frameon=False, **place)


def _colour(number: int, count: int) -> Any:
    return COLOURS[number] if count <= len(COLOURS) else matplotlib.colormaps["viridis"](0.92 * number / (count - 1))


def _draw_curve(axes: Any, chart: Curves, name: str, **look: Any) -> None:
    x, y, error = chart.x, chart.columns[name], chart.errors.get(name)
    is_sparse = len(x) <= 30 or not chart.line
    look |= {"marker": "o", "markersize": 4.5} if is_sparse else {}
    look |= {"linewidth": 1.6} if chart.line else {"linestyle": "none"}
    if error is not None and is_sparse:
        axes.errorbar(x, y, error, capsize=4, **look)
        return
    axes.plot(x, y, **look)
    if error is not None:
        axes.fill_between(x, y - error, y + error, color=look["color"], alpha=0.3, linewidth=0)


def _scale(axes: Any, values: RealArray, chart: Curves, style: Style) -> None:
    values = values[np.isfinite(values)]
    positive = values[values > 0]
    if (chart.log if style.log is None else style.log) and len(positive):
        axes.set_yscale("log")
        if style.x or positive.min() < (floor := positive.max() * 10.0**-DECADES_OF_CURVES):
            floor = max(positive.min(), positive.max() * 10.0**-DECADES_OF_CURVES)
            axes.set_ylim(floor / 2, 3 * positive.max())
    elif style.x and len(values) and (span := np.ptp(values)):
        axes.set_ylim(values.min() - span / 20, values.max() + span / 20)
    if style.log_x:
        axes.set_xscale("log")
    elif (chart.x == chart.x.round()).all() and np.ptp(chart.x) < 1e3:
        axes.locator_params("x", integer=True, min_n_ticks=1)
    if len(chart.x) > 30 and chart.line:
        axes.margins(x=0)
    axes.set(**({"xlim": style.x} if style.x else {}), **({"ylim": style.values} if style.values else {}))
    axes.grid(alpha=0.25)


def _mark(axes: Any, marks: Mapping[str, float]) -> None:
    lowest, highest = axes.get_xlim()
    for text, position in marks.items():
        if 0.05 < (position - lowest) / (highest - lowest) < 0.97:
            axes.axvline(position, color="gray", linestyle=":", linewidth=1.2)
            axes.text(position, 0.02, f"{text} ", color="gray", ha="right", transform=axes.get_xaxis_transform())


def _draw_images(figure: Figure, charts: Mapping[str, Image], names: list[str], style: Style) -> None:
    panels = [
        (", ".join([label] * (len(charts) > 1) + [name] * (len(chart.columns) > 1)), chart, chart.columns[name])
        for label, chart in charts.items()
        for name in names
        if name in chart.columns
    ]
    if len(panels) > _MOST_PANELS:
        raise InputError(f"{len(panels)} maps do not fit in a picture; choose at most {_MOST_PANELS} runs or columns")
    first, top = panels[0][1], max(float(np.nanmax(values)) for _, _, values in panels)
    is_log = (first.log if style.log is None else style.log) and top > 0
    lowest = top * 10.0**-DECADES_OF_IMAGES if is_log else min(0, *(np.nanmin(values) for _, _, values in panels))
    lowest, top = style.values or (lowest, top)
    if is_log and lowest <= 0:
        raise InputError("a logarithmic scale needs a positive range")
    norm = (LogNorm if is_log else Normalize)(lowest, top)
    rows = math.ceil(len(panels) / (2 if len(panels) == 4 else 3))
    columns = math.ceil(len(panels) / rows)
    side = 5.6 if len(panels) == 1 else 3.8
    shape = float(np.clip(np.ptp(first.y) / (np.ptp(first.x) or 1), 0.4, 1.5)) if first.square else 1.0
    figure.set_size_inches(side * columns + 1.5, (side - 0.7) * shape * rows + 1.1 * rows - 0.1)
    reach = max(np.maximum(abs(one.x), abs(one.y))[values > lowest].max(initial=0) for _, one, values in panels)
    for number, (title, chart, values) in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, number, xlabel=_literal(chart.xlabel), facecolor="black")
        axes.set_ylabel(_literal(chart.ylabel) if (number - 1) % columns == 0 else "")
        shown = np.fmax(values, lowest)
        mesh = axes.pcolormesh(chart.x, chart.y, shown, norm=norm, cmap="magma", shading="gouraud", rasterized=True)
        axes.set_title(_literal(title), size=_FONT_SIZE - 2)
        axes.set_xscale("log" if style.log_x else "linear")
        if style.ticks:
            axes.set_xticks(range(1, len(style.ticks) + 1), [_literal(text) for text in style.ticks])
        axes.set_aspect("equal" if chart.square else "auto")
        if style.x:
            axes.set(xlim=style.x, **({"ylim": style.x} if chart.square else {}))
        elif chart.square and reach:  # leaves out an empty rim
            axes.set(xlim=np.clip(axes.get_xlim(), -1.1 * reach, 1.1 * reach))
            axes.set(ylim=np.clip(axes.get_ylim(), -1.1 * reach, 1.1 * reach))
    figure.colorbar(mesh, ax=figure.axes, label=_literal(first.label), shrink=0.9)
