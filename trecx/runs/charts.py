"""What a plugin says about a result: how it is drawn, and what in it should converge.

A plugin of the kind "chart" maps a `Result` to a dictionary from names to functions, the most telling first. Each
function takes the unit that the user wants for the horizontal axis, or None, and returns `Curves` or an `Image`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from trecx.core.arrays import RealArray

DECADES_OF_CURVES, DECADES_OF_IMAGES = 12, 4
# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#888888")


@dataclass(frozen=True)
class Curves:
    """`columns` over `x`. Without a choice of the user's, those in `shown` are drawn (default: the first eight).

    Of several runs only the first of them is drawn, unless the chart is `stacked`: that has a panel for each column.
    `marks` are labelled positions on the horizontal axis, and `errors` the error bars of some columns.
    """

    x: RealArray
    columns: Mapping[str, RealArray]
    xlabel: str
    ylabel: str
    log: bool = False
    shown: Sequence[str] = ()
    stacked: bool = False
    line: bool = True
    marks: Mapping[str, float] = field(default_factory=dict)
    errors: Mapping[str, RealArray] = field(default_factory=dict)


@dataclass(frozen=True)
class Image:
    """`columns` of values in colour, one panel each, at the points `x`, `y`. All arrays have one 2d shape.

    A `square` image has the same scale on both axes.
    """

    x: RealArray
    y: RealArray
    columns: Mapping[str, RealArray]
    xlabel: str
    ylabel: str
    label: str
    log: bool = False
    shown: Sequence[str] = ()
    square: bool = False


@dataclass(frozen=True)
class Findings:
    """What the runs of a scan show together: `charts` and `numbers` by name, the latter with their unit in it."""

    charts: Mapping[str, Curves | Image] = field(default_factory=dict)
    numbers: Mapping[str, float] = field(default_factory=dict)
    warnings: Sequence[str] = ()
