"""The quick picture has its curve where the axes say."""

import numpy as np
import pytest
from PIL import Image, ImageColor

from trecx.runs import Curves
from trecx.runs.charts import COLOURS
from trecx.runs.sketch import _BOTTOM, _LEFT, _RIGHT, _TOP, _powers_of_ten, _round_numbers, sketch

X = np.linspace(0.1, 10, 100)


def drawn(values, folder, title="A title"):
    """The rows and columns of the pixels that the curve fills."""
    sketch(Curves(X, {"total": values}, "x", "y", log=True, marks={"here": 2, "beyond": 1e9}), title, "", folder / "a")
    with Image.open(folder / "a") as image:
        return np.nonzero((np.array(image) == ImageColor.getrgb(COLOURS[0])).all(-1))


def test_an_exponential_is_a_straight_line_between_the_corners(tmp_path):
    rows, columns = drawn(10.0**-X, tmp_path, "水素 $x^{$ \n\0")
    top, bottom = np.log10(3) - 0.1, -10 - np.log10(2)
    heights = top + (bottom - top) * (rows + 0.5 - _TOP) / (_BOTTOM - _TOP)
    assert len(rows) > 100
    assert heights == pytest.approx(-10 * (columns + 0.5 - _LEFT) / (_RIGHT - _LEFT), abs=0.05)


@pytest.mark.parametrize("value", [0.0, np.nan, 1e-300, np.inf])
def test_values_without_a_logarithm_leave_the_rest_of_the_curve(value, tmp_path):
    drawn(np.full(len(X), value), tmp_path)
    _, columns = drawn(np.where(X < 5, np.exp(-X), value), tmp_path)
    assert columns.min() < _LEFT + 30


def test_ticks_are_round_and_few():
    assert _round_numbers(0, 68).tolist() == [0, 10, 20, 30, 40, 50, 60]
    assert _round_numbers(0, 0.1) == pytest.approx([0, 0.02, 0.04, 0.06, 0.08, 0.1])
    assert sorted(_powers_of_ten(-12.3, 0.4)) == pytest.approx(10.0 ** np.arange(-11, 0, 2), abs=0)
    assert sorted(_powers_of_ten(-0.8, 0.1)) == pytest.approx([0.2, 0.5, 1])
