"""The same input saved or typed another way means the same; what is doubtful is named."""

import re

import numpy as np
import pytest
from support import problem, registry, settings

from trecx.core import AxisRow, InputError, Settings
from trecx.core.task import prepare
from trecx.runs.source import Source
from trecx.runs.text_file import decode

INPUT = """Title:
Größe: a model atom

# für Müller
#define BOX 20.
Definitions:
   free text: with a colon
Axis: name,nCoefficients,lower end,upper end,order
 X,40,-BOX,BOX,10

Operator: hamiltonian='0.5<d_1_d>-<trunc[10,BOX]/sqrt(Q*Q+2)>'
Operator: interaction
 iLaserAz[t]<1_d>
Laser: shape, I(W/cm2), FWHM, lambda(nm)
 cos2, 1e-1, 1 OptCyc, 80
"""


def meaning(data):
    return Settings(decode(data), registry()).as_text(analysis=False)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac-roman"]
)
def test_encodings(encoding):
    assert meaning(INPUT.encode(encoding)) == meaning(INPUT.encode())


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", " \t\n"),
        (r"\n\Z", ""),
        (" ", "\t"),
        (" ", "\u00a0"),
        ("'(.*)'", "\u2018\\1\u2019"),
        ("'(.*)'", "\u201c\\1\u201d"),
        ("'", '"'),
        ("-", "\u2212"),
        ("-", "\u2013"),
        ("(?m)^(Axis|Laser):.*", lambda match: match[0].upper()),
        ("Operator: hamiltonian", "operator :Hamiltonian "),
        ("lower end", "lowerEnd"),
    ],
)
def test_typing(pattern, replacement):
    assert meaning(re.sub(pattern, replacement, INPUT).encode()) == meaning(INPUT.encode())


def test_a_code_page_in_a_comment_does_not_garble_other_lines():
    mixed = "# \xe9t\xe9\n".encode("cp1252") + INPUT.replace("-", "\u2212").encode()
    assert meaning(mixed) == meaning(INPUT.encode())


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Laser:", "Lazer:", "line 14: unknown category 'Lazer'; did you mean 'Laser'"),
        ("FWHM", "FHWM", "line 14: .* did you mean 'FWHM'"),
        ("sqrt", "sqr", "line 11: .* did you mean 'sqrt'"),
        ("OptCyc", "OptCyk", "line 15: .* did you mean 'OptCyc'"),
        ("cos2", "coss2", "line 15: .* did you mean 'cos2'"),
        ("1e-1", "0,1", "line 15: 5 values .* decimal mark"),
        ("1 OptCyc", "1fs", "line 15: .* a unit a blank before it"),
        (", 80", ", 80 # nm", "line 15: .*a comment needs a line of its own"),
        ("X,40,-BOX,BOX,10", "X;40;-BOX;BOX;10", "line 9: .* not by semicolons"),
        ("1 OptCyc", "1 eV", "line 15: .* needs a unit of time"),
        ("iLaserAz[t]<1_d>", "`iLaserAz[t]<1_d>`", "line 13: .*quote a whole value"),
        ("Definitions:", "#define BOX 30", "line 6: .* defined twice"),
        ("Definitions:\n   free text: with a colon", "Constant: name,value\n a,1\n a,2", "defined twice"),
    ],
)
def test_mistakes_are_named(old, new, cause):
    with pytest.raises(InputError, match=cause):
        prepare(problem(INPUT.replace(old, new)))


@pytest.mark.parametrize("header", [" Spectrum: radialPoints=9", "Spectrum radialPoints=9", "Spectrum; radialPoints"])
def test_a_header_that_is_free_text_earns_a_warning(header):
    made = problem(f"{INPUT}\n{header}\n")
    prepare(made)
    assert ["Line 17 looks like input" in warning for warning in made.report.warnings] == [True]


def test_macros_are_plain_text_and_may_share_the_start_of_their_names():
    text = "#define R 5\n#define R2 R*R\n#define fs e-15 s\nAxis: name,order,lower end,upper end\n X,4,-R.,R2\n"
    row = settings(text).get(AxisRow)
    assert (row.lower_end, row.upper_end) == (-5, 25)
    assert settings(text, {"R": "3", "Axis:lower end": "\u2212R2"}).get(AxisRow).lower_end == -9
    assert settings(text + "\nTimePropagation: end=5fs").as_text()["TimePropagation:end[1]"] == "5e-15 s"


@pytest.mark.parametrize("row", ["4,2", ",4,2", ",4,2,", ",4,2,,"])
def test_rows_below_a_header_that_also_has_values(row):
    axis = settings(f"Axis: name=X, order, nElem, lower end=0,\n {row}").get(AxisRow)
    assert (axis.name, axis.order, axis.n_elem, axis.lower_end) == ("X", 4, 2, 0)


def doubling(count):
    return "#define M00_ 1\n" + "".join(f"#define M{n + 1:02}_ M{n:02}_+M{n:02}_\n" for n in range(count))


def with_potential(text):
    return INPUT.replace("trunc[10,BOX]/sqrt(Q*Q+2)", text)


@pytest.mark.parametrize(
    "text",
    [
        doubling(60) + INPUT,
        doubling(14) + INPUT + "\n M14_" * 5000,
        with_potential("(" * 10_000 + "Q" + ")" * 10_000),
        with_potential("pow[" * 10_000 + "1" + "]" * 10_000),
        with_potential(("const[" + "(" * 40) * 40 + "1" + (")" * 40 + "]") * 40),
        with_potential("Q" + "^Q" * 10_000),
        with_potential("1>" + "<1>" * 30_000 + "<1"),
        with_potential("1>+" + "(" * 10_000 + "<1>" + ")" * 10_000 + "+<1"),
        with_potential("1>+" + "(<1>+<1>)" * 40 + "+<1"),
        with_potential("1>" + "+" * 90_000 + "<1"),
        INPUT + "x" * 200_000,
        INPUT.replace("X,40,-BOX,BOX,10", "X,1e15,-BOX,BOX,10"),
        INPUT.replace("X,40,-BOX,BOX,10", "X,1e7,-BOX,BOX,1000"),
        INPUT.replace("X,40,-BOX,BOX,10", "X,9e4,-1,1,10\n Y,9e4,-1,1,10\n Z,9e4,-1,1,10"),
        INPUT.replace("X,40,-BOX,BOX,10", "Phi,999\n Eta,1000\n Rn,1000,0,9,10"),
        "".join(f"#define M{n:03d}_ 1\n" for n in range(999)) + INPUT + "\n" * 900_000,
        with_potential("1>+" + "<Q>+" * 9000 + "<1"),
        INPUT + " cos2, 1e-1, 1 OptCyc, 80\n" * 1001,
    ],
    ids=range(18),
)
def test_excess_is_refused_with_the_limit(text):
    with pytest.raises(InputError, match="limit"):
        prepare(problem(text))


@pytest.mark.parametrize(
    "text", ["#define A A+1\n", "#define A B\n#define B A\n", "Constant: name,value\n a,b\n b,a\n"]
)
def test_self_reference_is_refused(text):
    with pytest.raises(InputError, match="its own name|through itself"):
        settings(text)


def test_a_huge_file_is_not_read(tmp_path):
    np.zeros(10**6).tofile(tmp_path / "data.inp")
    with pytest.raises(InputError, match="limit of 2 MB"):
        Source(tmp_path / "data.inp")


@pytest.mark.parametrize("code", ["open('ran','w')", "__import__('os').mkdir('ran')", "().__class__"])
def test_text_is_never_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for text in (with_potential(code), INPUT.replace("1e-1", code)):
        with pytest.raises(InputError):
            prepare(problem(text))
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("'0.5<d_1_d>-<trunc[10,BOX]/sqrt(Q*Q+2)>'", "0.5<d_1_d>\n   -<trunc[10,BOX]/sqrt(Q*Q+2)>"),
        ("0.5<d_1_d>-", "0.5<d_1_d>-\n# the well\n "),
        ("sqrt(Q*Q+2)", "sqrt(Q\n*Q+2)"),
        ("iLaserAz[t]<1_d>", "iLaserAz[t] \\\n <1_d>"),
        ("I(W/cm2), ", "I(W/cm2),\n   "),
        ("Laser: ", "Laser:\n "),
        ("Operator: interaction\n ", "   interaction="),
        ("order\n", "order\n# Absorption: none is needed\n"),
    ],
)
def test_a_wrapped_line_is_one_line(old, new):
    assert meaning(INPUT.replace(old, new).encode()) == meaning(INPUT.encode())


def test_a_row_after_a_blank_line_is_read_with_a_warning():
    made = problem(f"{INPUT}\n cos2, 1e-1, 1 OptCyc, 40\n")
    prepare(made)
    assert made.settings.as_text()["Laser:lambda(nm)[2]"] == "40"
    assert ["Line 17 is read as a row" in warning for warning in made.report.warnings] == [True]


@pytest.mark.parametrize(
    ("more", "warns"),
    [
        ("TimePropagation: end\n 20\n 30", True),
        ("TimePropagation: end=20\n prnt=2", True),
        ("\nSpektrum radialPoints=9, maxEnergy=2", True),
        ("\n# another\n cos2, 1e-1, 1 OptCyc, 40", True),
        ("#Spectrum: radialPoints,maxEnergy\n 9,2", False),
        ("\nAs an example of a row, take\n X,30,-7,7", False),
        ("\nSee the paper, page 12", False),
    ],
)
def test_values_that_are_not_read_earn_a_warning_and_prose_does_not(more, warns):
    made = problem(f"{INPUT}{more}\n")
    prepare(made)
    assert ["looks like input" in warning for warning in made.report.warnings] == [True] * warns


@pytest.mark.parametrize(("title", "shown"), [("Laser: a test", "Laser: a test"), ("a\x1b[31m", "a\ufffd[31m")])
def test_a_title_is_any_text(title, shown):
    assert settings(INPUT.replace("Größe: a model atom", title)).as_text()["Title:text[1]"] == shown


@pytest.mark.parametrize(
    ("text", "same"), [("0.8 um", "800 nm"), ("0.8 µm", "800 nm"), ("2 ps", "2e3 fs"), ("1 W/cm^2", "1 W/cm2")]
)
def test_units_with_prefixes(text, same):
    assert settings("").number(text) == pytest.approx(settings("").number(same))


def test_a_short_unit_is_not_guessed():
    with pytest.raises(InputError, match="unknown unit 'sec'; available: as, au, fs"):
        settings("").number("1 sec", "time")


@pytest.mark.parametrize(
    ("item", "value", "cause"),
    [
        ("TimePropagation:cutEnergy", "-Infty", "every state"),
        ("TimePropagation:fixStep", "1e300", "longer than the whole"),
        ("TimePropagation:end", "1e9", "limits"),
        ("Initial:state", "-1", "between 1 and"),
        ("Laser:FWHM", "1e9 OptCyc", "limits"),
        ("Laser:FWHM", "5 s", "limits"),
        ("Laser:lambda(nm)", "1e300", "limits"),
    ],
)
def test_absurd_numbers_are_refused(item, value, cause):
    with pytest.raises(InputError, match=cause):
        prepare(problem(INPUT, {item: value}))


@pytest.mark.parametrize(("item", "value"), [("Laser:lambda(nm)", "80|90|3"), ("Axis:functions", "polynomial[3]")])
def test_a_part_of_a_value_that_has_no_effect_earns_a_warning(item, value):
    made = problem(INPUT, {item: value})
    prepare(made)
    assert [value in warning for warning in made.report.warnings] == [True]


@pytest.mark.parametrize(("comment", "count"), [("", 1), ("# no laser here", 0), ("#Laser: shape=cos2", 0)])
def test_an_interaction_without_its_laser_earns_a_warning_unless_that_is_meant(comment, count):
    made = problem(INPUT.partition("Laser:")[0] + f"TimePropagation: end=1\n{comment}")
    prepare(made)
    assert ["has no Laser" in warning for warning in made.report.warnings] == [True] * count
