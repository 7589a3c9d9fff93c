import pytest
from support import settings

from trecx.core import InputError
from trecx.workflows.points import grid, read_axes
from trecx.workflows.tables import as_csv

INPUT = """
#define PEAK 1e13
Laser: shape, I(W/cm2), FWHM, lambda(nm)
 cos2, PEAK, 2 fs, 800
Operator: hamiltonian=<1>
"""


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,2.5,pi", ["1", "2.5", "pi"]),
        ("-1:1:3", ["-1", "0", "1"]),
        ("-0.1:0.2:4", ["-0.1", "0", "0.1", "0.2"]),
        ("1e12:1e14:3:log", ["1e12", "1e13", "1e14"]),
        ("0|2*pi|2", ["0", "6.28318530718"]),
        ("2:4:2 fs", ["2 fs", "4 fs"]),
        ("2,4 fs", ["2 fs", "4 fs"]),
        ("80 au,4 fs", ["80 au", "4 fs"]),
        ("2 fs|4 fs|2", ["2 fs", "4 fs"]),
        ("cos2,flatTop[1 fs],'a,b'", ["cos2", "flatTop[1 fs]", "a,b"]),
    ],
)
def test_lists_and_ranges(text, values):
    assert [axis.values for axis in read_axes({"PEAK": text}, settings(INPUT))[1]] == [values]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0:1:3:log", "positive ends"),
        ("1:2:0", "between 1 and"),
        ("1:2:99999999999", "between 1 and"),
        ("1:2:2.5", "whole number"),
        ("1 fs:2 as:3", "same unit"),
        ("1,,2", "empty value"),
    ],
)
def test_wrong_ranges_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_axes({"PEAK": text}, settings(INPUT))


def test_single_and_quoted_values_are_fixed():
    overrides = {"PEAK": "2e13", "Occupation:states": "'0:4:2'", "Operator:hamiltonian": "<trunc[1,2]>"}
    assert read_axes(overrides, settings(INPUT)) == (overrides | {"Occupation:states": "0:4:2"}, [])


def test_ranges_in_the_input_span_a_grid_unless_overridden():
    plain = settings(INPUT.replace("1e13", "1e13|2e13|2").replace("800", "400|800|3"))
    points = grid(read_axes({}, plain)[1])
    assert len(points) == 6
    assert points[1] == {"PEAK": "2e13", "Laser:lambda(nm)[1]": "400"}
    assert [axis.key for axis in read_axes({"laser:LAMBDA(nm)": "600"}, plain)[1]] == ["PEAK"]


def test_text_in_a_table_is_no_formula():
    rows = [{"a": "=1+1", "b": "-1/Q", "c": -1.5, "d": "-2", "e": 'x,"y"'}]
    assert as_csv(rows).splitlines()[1] == "'=1+1,'-1/Q,-1.5,-2," + '"x,""y"""'
