"""Draws curves with Pillow, for the picture that nearly every run makes. Loading matplotlib would cost it a tenth."""

from __future__ import annotations

import math
from functools import cache
from importlib.util import find_spec
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from trecx.core.arrays import RealArray
from trecx.runs.charts import COLOURS, DECADES_OF_CURVES, Curves

_SIZE = 900, 552
_LEFT, _TOP, _RIGHT, _BOTTOM = 104, 55, 873, 469
_FINER = 3  # lines are drawn on a finer grid, since Pillow does not smooth them
_MOST_TICKS = 9


def sketch(curves: Curves, title: str, caption: str, path: Path) -> None:
    """Saves all columns as a PNG file. The first sets the vertical range."""
    image = Image.new("RGB", _SIZE, "white")
    pen, columns = ImageDraw.Draw(image), list(curves.columns.items())
    low, high = curves.x.min(), curves.x.max()
    x_range, (is_log, y_range) = _span(0 if 0 < low < high / 5 else low, high), _vertical(columns[0][1], curves.log)

    def across(x: Any) -> Any:
        return _LEFT + (_RIGHT - _LEFT) * (x - x_range[0]) / (x_range[1] - x_range[0])

    def down(y: Any) -> Any:
        height = np.log10(np.maximum(y, 1e-300)) if is_log else y
        return _BOTTOM - (_BOTTOM - _TOP) * np.clip((height - y_range[0]) / (y_range[1] - y_range[0]), -1, 2)

    for label, x in curves.marks.items():
        if _LEFT + 30 < (at := round(across(x))) < _RIGHT:
            pen.point([(at, y) for y in range(_TOP, _BOTTOM) if y % 5 < 2], "gray")
            pen.text((at + 5, _TOP + 6), label, "gray", _font(16), "la" if at < _RIGHT - 60 else "ra")
    for number, ((name, values), colour) in enumerate(zip(columns, cycle(COLOURS), strict=False)):
        image.paste(colour, (_LEFT, _TOP), _line(across(curves.x) - _LEFT, down(values) - _TOP))
        if len(columns) > 1:
            pen.text((_RIGHT - 8, _TOP + 30 + 18 * number), name, colour, _font(14), "ra")
    pen.rectangle((_LEFT, _TOP, _RIGHT, _BOTTOM), outline="black")
    for x in _round_numbers(*x_range):
        pen.line((across(x), _BOTTOM, across(x), _BOTTOM + 6), "black")
        pen.text((across(x), _BOTTOM + 10), f"{x:.8g}", "black", _font(16), "ma")
    for y in _powers_of_ten(*y_range) if is_log else _round_numbers(*y_range):
        pen.line((_LEFT - 6, down(y), _LEFT, down(y)), "black")
        label = np.format_float_scientific(y, 0, trim="-", exp_digits=1) if is_log else f"{y:g}"
        pen.text((_LEFT - 11, down(y)), label, "black", _font(16), "rm")
    pen.text(((_LEFT + _RIGHT) / 2, _BOTTOM + 33), curves.xlabel, "black", _font(17), "ma")
    upright = Image.new("L", (_BOTTOM - _TOP, 26))
    ImageDraw.Draw(upright).text((upright.width / 2, 13), curves.ylabel, 255, _font(17), "mm")
    image.paste("black", (18, _TOP), upright.rotate(90, expand=True))
    for text, y, size, colour in ((title, 10, 18, "black"), (caption, _SIZE[1] - 22, 13, "dimgray")):
        pen.text((_SIZE[0] / 2, y), " ".join(text.split()), colour, _font(size), "ma")
    image.save(path, "png", compress_level=1)


def _line(x: RealArray, y: RealArray) -> Image.Image:
    """The mask of a curve through these pixels of the frame."""
    mask = Image.new("L", (_FINER * (_RIGHT - _LEFT), _FINER * (_BOTTOM - _TOP)))
    points = _FINER * np.column_stack([x, y])[np.isfinite(y)]
    ImageDraw.Draw(mask).line(points.ravel().tolist(), 255, 5)
    return mask.reduce(_FINER)


def _span(low: float, high: float) -> tuple[float, float]:
    return (low, high) if high > low else (low, low + 1)


def _vertical(values: RealArray, log: bool) -> tuple[bool, tuple[float, float]]:
    """Whether the axis is logarithmic, and the range of the values or of their logarithms."""
    finite = values[np.isfinite(values)]
    high = finite.max(initial=0)
    if log and high > 0:
        return True, (math.log10(max(finite.min(), high / 10.0**DECADES_OF_CURVES) / 2), math.log10(3 * high))
    return False, _span(1.05 * finite.min(initial=0), 1.05 * high)


def _round_numbers(low: float, high: float) -> RealArray:
    unit = 10.0 ** math.floor(math.log10((high - low) / _MOST_TICKS))
    step = next(unit * factor for factor in (2, 5, 10) if high - low <= _MOST_TICKS * unit * factor * (1 + 1e-9))
    return np.asarray(step * np.arange(math.ceil(low / step), math.floor(high / step + 1e-9) + 1))


def _powers_of_ten(low: float, high: float) -> RealArray:
    """With 2 and 5 times these if they are few."""
    powers = 10.0 ** np.arange(math.ceil(high), math.floor(low) - 1, -math.ceil((high - low) / _MOST_TICKS))
    ticks = np.outer(powers, (1, 2, 5) if high - low < 2 else 1).ravel()
    return ticks[(low <= np.log10(ticks)) & (np.log10(ticks) <= high)]


@cache
def _font(size: int) -> Any:
    """That of the other pictures, which has more scripts than Pillow's own."""
    found = find_spec("matplotlib")
    try:
        return ImageFont.truetype(Path(found and found.origin or "").parent / "mpl-data/fonts/ttf/DejaVuSans.ttf", size)
    except OSError:
        return ImageFont.load_default(size)
