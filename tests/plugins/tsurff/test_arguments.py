"""The brackets of cone and zone, and lists of surface points, in the forms of trecx and of the C++ program."""

import numpy as np
import pytest
from one_electron import ATOM
from support import problem

from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.plugins.tsurff.surface import surface_points
from trecx.plugins.tsurff.waves import Waves

P_WAVE = Amplitudes(np.ones(1), np.array([[0, 1 + 0j]]), Waves([0], 1))
EDGE = np.cos(np.pi / 8)
ALONG_Z, ALONG_X = (1 - EDGE**3) / 2, (2 - 3 * EDGE + EDGE**3) / 4


@pytest.mark.parametrize(
    ("name", "argument", "order", "share", "warns"),
    [
        ("cone", "0,pi/2,pi/8", "", ALONG_Z, True),
        ("cone", "0,pi/2,pi/8", "false", ALONG_Z, False),
        ("cone", "0,pi/2,pi/8", "true", ALONG_X, False),
        ("cone", "90,0,22.5", "", ALONG_X, False),
        ("cone", "phi=0, halfAngle=22.5, theta=90", "true", ALONG_X, False),
        ("zone", "0,pi/8", "", ALONG_Z, False),
        ("zone", "0,1", "", (1 - np.cos(np.pi / 180) ** 3) / 2, True),
        ("zone", "0,1", "true", (1 - np.cos(1) ** 3) / 2, False),
    ],
)
def test_the_share_of_a_p_wave(name, argument, order, share, warns):
    made = problem(ATOM, {"Spectrum:cppOrder": order})
    assert made.registry.get("spectrum view", name)(made, argument)(P_WAVE).values == pytest.approx([share])
    assert ["cppOrder" in warning for warning in made.report.warnings] == [True] * warns


@pytest.mark.parametrize(("text", "points"), [("18 -10", [18, -10]), ("18 - 10", [8, -8]), ("9 au", [9, -9])])
def test_surface_points_are_a_list(text, points):
    line = "Axis: name=X, lower end=-30, upper end=30, order=5, nElem=6\nAbsorption: axis=X, upper=20"
    made = problem(line, {"Surface:points": text})
    assert surface_points(made, "X") == points
