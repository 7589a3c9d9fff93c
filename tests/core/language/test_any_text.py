"""Seeded property tests: any text gives a result or an input error."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as tried
from hypothesis import strategies as st
from support import problem, settings

from trecx.core import InputError
from trecx.plugins.laser.field import LaserField
from trecx.runs.text_file import decode

seeded = tried(max_examples=120, derandomize=True, deadline=None, database=None)

NUMBERS = ["0", "1", "2.5", "-1", "1e400", "1e-400", "1e300", "1d2", "infty", "i", "pi", "0/0", "7"]
ALGEBRA = [*NUMBERS, *"+-*/^()[],. Q", "sqrt", "log", "exp", "pow[", "chi[", "trunc[", "const[", "erf", "abs", "\0"]
OPERATOR = [*ALGEBRA, *"<>{}", "<1>", "<Q>", "<d_", "_d>", "<<", ">>", "[[", "]]", "<<Laplacian>>", "iLaserAz[t]"]
OPERATOR += ["<1><1>", "$BAND.1", "<{}>", "<0,1>", "<<Coulomb>>", "<Id>", "<delta[", ":", "@"]
CELLS = [*NUMBERS, "", "X", "Phi", "Rn", "Eta", "cos2", "flatTop[", "file", "polExp[", "expIm[", "]", "{", "}", "'"]
CELLS += [" OptCyc", " eV", "~", "|", ",", "\n", "=", ":", "#define ", "true", "polynomial"]
ROWS = [
    ["Constant: name", "value\n a", "2"],
    ["Axis: name", "nCoefficients", "lower end", "upper end", "functions", "order"],
    [" Phi", "1"],
    [" Eta", "2", "-1", "1", "assocLegendre{Phi}"],
    [" Rn", "8", "0", "5", "polynomial", "4"],
    [" Rn", "4", "5", "Infty", "polExp[a]"],
    ["Absorption: axis", "theta", "upper\n Rn", "0.3", "5"],
    ["Laser: shape", "I(W/cm2)", "FWHM", "lambda(nm)", "peak", "ePhoton@I/2"],
    [" cos2", "1e14", "1 OptCyc", "80", "0", "0.6"],
]
POLAR = problem("\n".join(map(",".join, ROWS)))


def words(vocabulary, most=12):
    return st.lists(st.sampled_from(vocabulary), max_size=most).map("".join)


def calls(inner):
    return st.one_of(
        st.tuples(inner, st.sampled_from("+-*/^"), inner).map(lambda parts: "({}{}{})".format(*parts)),
        st.tuples(st.sampled_from(["sqrt", "log", "exp", "erf", "tan", "abs"]), inner).map("{0[0]}({0[1]})".format),
        st.tuples(st.sampled_from(["pow", "const", "chi", "trunc"]), st.lists(inner, max_size=3), inner).map(
            lambda parts: f"{parts[0]}[{','.join(parts[1])}]({parts[2]})"
        ),
    )


FORMULAS = st.recursive(st.sampled_from([*NUMBERS, "Q"]), calls, max_leaves=6)


@seeded
@given(st.binary(max_size=60) | (st.text(max_size=60) | words([*CELLS, "Axis:", "Title:", "name"], 30)).map(str.encode))
def test_any_bytes(data):
    with suppress(InputError):
        assert isinstance(settings(decode(data)).as_text(), dict)


@seeded
@given(st.lists(st.tuples(st.integers(0, 8), st.integers(0, 5), words(CELLS, 3)), min_size=1, max_size=2))
def test_any_cells_in_a_valid_input(changes):
    rows = [list(row) for row in ROWS]
    for row, column, text in changes:
        rows[row][column % len(rows[row])] = text
    with suppress(InputError):
        made = problem("\n".join(map(",".join, rows)))
        assert np.isfinite(made.shared(LaserField)(np.array([0.3]))).all()
        assert np.isfinite(made.operator("<<Laplacian>>").matrix().data).all()


@seeded
@given(words(ALGEBRA) | FORMULAS | st.text(max_size=20))
def test_any_formula(text):
    with suppress(InputError):
        assert POLAR.settings.formula(text)(Q=np.array([0, 1.5, 2 + 1j])).shape == (3,)


@seeded
@given(words(OPERATOR) | FORMULAS.map("<1><1><{}>".format) | FORMULAS.map("{}<<Laplacian>>".format))
def test_any_operator(text):
    with suppress(InputError):
        assert np.isfinite(POLAR.operator(text).matrix().data).all()


def sums(inner):
    def combined(parts):
        (left, a), sign, (right, b) = parts
        return f"({left}) {sign} ({right})", {"+": a + b, "-": a - b, "*": a * b}[sign]

    return st.tuples(inner, st.sampled_from("+-*"), inner).map(combined)


@seeded
@given(st.recursive(st.integers(-9, 9).map(lambda number: (str(number), number)), sums, max_leaves=10))
def test_arithmetic_agrees_with_python(pair):
    assert POLAR.settings.number(pair[0]) == pair[1]


@pytest.mark.parametrize(
    ("line", "hint"),
    [(" cos2,1e14,2 OptCyc,800 nm # red", "a line of its own"), (" Spectrum: maxEnergy=1,iSurff=true", "first column")],
)
def test_a_slip_of_the_layout_is_named(line, hint):
    with pytest.raises(InputError, match=hint):
        settings(f"Laser: shape,I(W/cm2),FWHM,lambda(nm)\n cos2,1e14,2 OptCyc,400\n{line}\n")
