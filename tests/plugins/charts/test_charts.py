"""The folders here are laid out as the C++ program lays them out: an input and text files, with no result.h5."""

import numpy as np
import pytest
from support import registry, run, settings
from typer.testing import CliRunner

import trecx
from trecx.cli import app
from trecx.core import InputError, Result, density_table
from trecx.runs.comparison import charts_of, compared
from trecx.runs.drawing import Style, draw

INPUT = """Title:
From $1 to $2^
#define PEAK 1e14
Laser: shape, I(W/cm2), FWHM, lambda(nm)
 cos2, PEAK, 2 OptCyc, 800
Operator: hamiltonian=<1>
"""
EXPEC = """# Ovr(X.X)
# H0
#      Time            CPU   <Ovr(X.X)>   <H0>
 0 0 1 -0.5
 41.341373 2.5 0.9 -0.4
 82.7 3"""
K = np.linspace(0.02, 4, 200)
SIGMA = np.exp(-(K**2)) * 4 / np.sqrt(np.pi)  # ∫σk²dk = 1
ALONG_X = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,3,,,expIm
 Eta,2
 Rn,20,0,10,polynomial,10
 Rn,8,10,Infty,polExp[1]
Absorption: axis=Rn, theta=0.4, upper=10
Operator: hamiltonian=1/2<<Laplacian>>-<1><1><trunc[5,10]/Q>, interaction=iLaserAx[t]<<D/DX>>
Laser: shape=cos2, I(W/cm2)=1e12, FWHM=8, ePhoton=1, polarAngle=90
Spectrum: radialPoints=20, maxEnergy=1.5, iSurff=true
TimePropagation: fixStep=0.05, cutEnergy=40
"""


def folder(path, text=INPUT, **files):
    path.mkdir(parents=True)
    for name, content in {"inpc": text, **files}.items():
        (path / name).write_text(content)
    return Result(path, registry())


def chart(result, name, unit=None):
    return charts_of(result)[name](unit)


def command(*words):
    done = CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
    return done.exit_code, done.output


@pytest.mark.parametrize("unit", [None, "au", "k"])
def test_a_spectrum_integrates_to_the_yield_in_any_unit(tmp_path, unit):
    waves = density_table(np.outer(SIGMA, [0.25, 0.75]), {"kRn": K}, {"Phi": np.zeros(1), "Eta": np.arange(2)}, ["s"])
    line = density_table(SIGMA * K**2, {"kX": K}, {}, ["specX"])
    result = folder(tmp_path / "0", spec_partial=waves, spec_total=line)
    for name, column, share in (("spec_partial", "total", 1), ("spec_partial", "m=0 l=1", 0.75)):
        drawn = chart(result, name, unit)
        assert np.trapezoid(drawn.columns[column], drawn.x) == pytest.approx(share, rel=1e-3)
    drawn = chart(result, "spec_total", unit)
    assert np.trapezoid(drawn.columns["density"], drawn.x) == pytest.approx(1, rel=1e-3)
    if unit is None:
        assert drawn.marks["2 Up"] == pytest.approx(11.95, abs=0.01)


def test_two_electron_maps_integrate_to_the_yield(tmp_path):
    table = density_table(np.outer(SIGMA[::4], SIGMA[::4]), {"kRn1": K[::4], "kRn2": K[::4]}, {}, ["s"])
    drawn = chart(folder(tmp_path / "0", spec_total=table), "spec_total")
    assert np.trapezoid(np.trapezoid(drawn.columns["density"], drawn.y), drawn.x[:, 0]) == pytest.approx(1, rel=1e-2)


def test_polar_cuts_put_their_peak_in_its_direction(tmp_path):
    k, eta, phi = K[::20], np.linspace(-1, 1, 5), np.linspace(0, 2 * np.pi, 5)
    values = np.ones((len(k), 5, 5))
    values[3, 2, 2] = values[3, 2, 1] = 2  # η = 0, at φ = π and π/2
    result = folder(
        tmp_path / "0",
        spec_cutPhi=density_table(values, {"kRn": k, "Eta": eta}, {"Phi": phi}, []),
        spec_cutEta=density_table(values.swapaxes(1, 2), {"kRn": k, "Phi": phi}, {"Eta": eta}, []),
    )
    for name, column, where in (("spec_cutPhi", "φ = 0°", (0, -k[3])), ("spec_cutEta", "cos θ = 0", (0, k[3]))):
        drawn = chart(result, name)
        top = drawn.columns[column].argmax()
        assert (drawn.x.flat[top], drawn.y.flat[top]) == pytest.approx(where, abs=1e-6)


def test_times_and_harmonics_have_their_units(tmp_path):
    result = folder(tmp_path / "0", expec=EXPEC, harmonics_expec="# order, DipAccZ\n1, 1\n3, 0.1\n")
    assert chart(result, "expec").x == pytest.approx([0, 1])  # the unfinished last line is left out
    assert chart(result, "expec", "OptCyc").x[1] == pytest.approx(41.341373 / 110.31998)
    assert chart(result, "harmonics_expec", "eV").x == pytest.approx([1.5498, 4.6494], abs=1e-3)
    with pytest.raises(InputError, match="unknown unit"):
        chart(result, "expec", "eV")


def test_tables_of_delays_traces_and_densities(tmp_path):
    result = folder(
        tmp_path / "0",
        rabitt="# a, b, c, d\n0, 16, 11.2, -40\n0, 18, 14.3, -35\n90, 16, 11.2, -60\n90, 18, 14.3, -50\n",
        traceEig="0, 0, -0.5, 0, 1\n0.1, 0.1, -0.53, -0.007, 1\n",
        **{f"wf{time}": density_table(SIGMA * time, {"X": K}, {}, []) for time in (10, 2)},
    )
    assert chart(result, "rabitt", "order").columns["polarisation at 90°"] == pytest.approx([-60, -50])
    assert chart(result, "traceEig").columns["width Γ (a.u.)"] == pytest.approx([0, 0.014])
    assert list(chart(result, "wf").columns) == ["t = 2 cycles", "t = 10 cycles"]


def test_overlaid_runs_are_labelled_by_the_cause_of_their_difference(tmp_path):
    texts = (INPUT, INPUT.replace("1e14", "2.e14"), INPUT.replace("1e14", "1.0e14").replace("800", "400"))
    results = [folder(tmp_path / "scan" / str(n), text, expec=EXPEC) for n, text in enumerate(texts)]
    _, charts, title = compared(results, None, None)
    labels = ["PEAK = 1e14, lambda(nm) = 800", "PEAK = 2e14, lambda(nm) = 800", "PEAK = 1e14, lambda(nm) = 400"]
    assert [text.get_text() for text in draw(charts, Style(title)).axes[0].get_legend().texts] == labels
    assert command("plot", tmp_path / "scan", "--column", "H0", "--output", tmp_path / "a.svg")[0] == 0
    assert "From $1 to $2^" in (tmp_path / "a.svg").read_text()
    assert command("runs", tmp_path / "scan")[1].splitlines()[2].split()[1:] == (
        ["unknown", "2.5", "41.341", "0.9", "-0.4", "2.e14", "800"]
    )
    assert command("runs", tmp_path / "scan", "--show", "laser:fwhm")[1].splitlines()[1].endswith("2 OptCyc")


def test_an_input_that_cannot_be_read_here_is_known_from_its_listing(tmp_path):
    listing = "banner\nChemical:data[1]=CO2 \\inputValue{CO2} \\default{}\nA:b[1]=0 \\inputValue{NOT_FOUND}\n"
    result = folder(tmp_path / "0", "Chemical: data=CO2\n", linp=listing, expec=EXPEC, log="run completed\n")
    assert (result.inputs, result.status) == ({"Chemical:data[1]": "CO2"}, "completed")
    assert chart(result, "expec").xlabel == "time (a.u.)"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--what", "expect"], "did you mean 'expec'"),
        (["--what", "inpc"], "not a row of the table"),
        (["--column", "H1"], "unknown column"),
        (["--xrange", 2, 1], "a lower and a higher"),
        (["--xrange", 50, 60], "nothing lies in that range"),
        (["--output", "a.doc"], "unknown picture format"),
    ],
)
def test_wrong_requests_name_their_cause(tmp_path, words, cause):
    code, output = command("plot", folder(tmp_path / "0", expec=EXPEC).path, *words)
    assert code == 2 and cause in output


def test_the_momentum_map_of_a_field_along_x_is_a_p_wave_along_x(tmp_path):
    result = trecx.load(run(ALONG_X, tmp_path))
    drawn, k = chart(result, "momenta_xy"), result["spectrum/k"]
    peak = result["spectrum/dPdE"].argmax()
    total = result["spectrum/dPdE"][peak] / k[peak]
    expected = total * 3 / (4 * np.pi) * (drawn.x[peak] / k[peak]) ** 2
    assert drawn.columns["density"][peak] == pytest.approx(expected, abs=1e-3 * total)
    assert chart(result, "spectrum").x == pytest.approx(k**2 / 2 / settings("").unit("eV"))
    assert result.plot("momenta_zx").axes[0].get_xlabel() == "kz (a.u.)"
