"""Averages of real runs, against perturbation theory and against sums that are formed here."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
from support import distance, problem, rerun, run

import trecx
from trecx.core import InputError, Report
from trecx.core.task import prepare
from trecx.plugins.focus.sampling import Grid, Sum
from trecx.plugins.focus.trust import report_trust
from trecx.runs import Result

LINE = """\
Axis: name,nCoefficients,lower end,upper end,functions,order
 X,12,-Infty,-16,polExp[0.7]
 X,72,-16,16,polynomial,18
 X,12,16,Infty,polExp[0.7]
Absorption: axis=X, theta=0.5, upper=16
Operator: hamiltonian=0.5<d_1_d>-<4/(exp(Q)+exp(-Q))^2>, interaction=iLaserAz[t]<1_d>
Laser: shape=cos8, I(W/cm2)=1e11, FWHM=4 OptCyc, ePhoton=1
Spectrum: radialPoints=100, minEnergy=0.02, maxEnergy=1.2, iSurff=true, plot=kZ
"""
HYDROGEN = """\
Atom: name=H
Laser: shape=cos8, I(W/cm2)=1e11, FWHM=3 OptCyc, ePhoton=1.2
Spectrum: plot=intPhi
"""
ALONE = {"Focus:jobs": "1"}
VOLT = 27.211386246

pytestmark = pytest.mark.usefixtures("without_pictures")


@pytest.fixture
def without_pictures(monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda figure, path, **_: path.touch())


def test_a_thin_gas_gives_half_for_two_photons(tmp_path):
    changes = {"Laser:ePhoton": "0.33", "Laser:FWHM": "6 OptCyc", "Spectrum:maxEnergy": "0.6"}
    result = Result(run(LINE + "Focus: gas=thin", tmp_path, changes | ALONE))
    peak = Result(result.path / "points/I1")
    assert result.summary["yield"] == pytest.approx(peak.summary["ionised"] / 2, rel=3e-3)
    assert distance(result["spectrum/dPdE"], peak["spectrum/dPdE"] / 2) < 3e-3
    assert distance(result.table("spec_kZ")["density"][100:], peak.table("spec_total")["density"] / 2) < 3e-3
    assert result.summary["errors"]["spectrum"]["causes"]["intensities"] < 0.01
    assert result.warnings == []


def test_an_atom_runs_side_by_side_resumes_and_is_analysed_again(tmp_path):
    path = run(HYDROGEN + "Focus: gas=thin, jobs=2", tmp_path)
    result, peak = Result(path), Result(path / "points/I1")
    assert result.summary["yield"] == pytest.approx(peak.summary["yield"], rel=3e-3)
    assert result.warnings == []

    def moments(one):
        energy, weights = one["spectrum/k"] ** 2 / 2, one["spectrum/dPdE"] * one["spectrum/k"]
        return weights.sum(), np.average(energy, weights=weights), float(np.cov(energy, aweights=weights, ddof=0))

    sharp = moments(result)
    logs = {file: file.stat().st_mtime_ns for file in path.glob("points/*/log")}
    for name in ("result.h5", "points/I1/result.h5", "points/I1/summary.json"):
        (path / name).unlink()
    blurred = Result(rerun(path, {"Detector:resolution": "3 eV"}))
    assert [file.parent.name for file, time in logs.items() if file.stat().st_mtime_ns != time] == ["I1"]

    widened = np.add(sharp, [0, 0, (3 / VOLT) ** 2 / 8 / np.log(2)])
    assert np.array(moments(blurred)) == pytest.approx(widened, rel=5e-3)
    k, eta, density = blurred.table("spec_intPhi").values()
    ring = k == k[density.argmax()]
    assert density[ring] / density.max() == pytest.approx(eta[ring] ** 2 / eta.max() ** 2, abs=0.01)


def test_the_phase_average_makes_left_and_right_alike(tmp_path):
    short = {"Laser:FWHM": "0.7 OptCyc", "Laser:I(W/cm2)": "3e14", "Laser:ePhoton": "0.4", "Spectrum:maxEnergy": "3"}
    short |= {"Spectrum:minEnergy": "0.2"}
    result = Result(run(LINE + "Focus: averageCEP=true", tmp_path, short | ALONE))
    left, right = np.abs(Result(result.path / "points/I1")["spectrum/amplitudes"].T) ** 2
    assert distance(left, right) > 0.2
    phases = np.arange(5) * 2 * np.pi / 5 + 0.1
    runs = [Result(run(LINE, tmp_path, short | {"Laser:phiCEO": f"{phase}"})) for phase in phases]
    expected = np.mean([one.table("spec_kZ")["density"] for one in runs], 0)
    assert distance(result.table("spec_kZ")["density"], expected) < 0.01
    assert distance(expected[::-1], expected) < 0.01
    assert result.summary["ionised"] == pytest.approx(np.mean([one.summary["ionised"] for one in runs]), rel=0.01)


def test_shots_of_any_phase_add_the_intensities_of_their_harmonics(tmp_path):
    short = {"Laser:FWHM": "0.7 OptCyc", "Laser:I(W/cm2)": "3e14", "Laser:ePhoton": "0.2"}
    text = LINE.split("Spectrum")[0] + "Dipole: acceleration\nHarmonics: log2(Points)=10\n"
    result = Result(run(text + "Focus: averageCEP=true", tmp_path, short | ALONE))
    phases = np.arange(3) * np.pi / 3 + 0.1  # a shift by π only mirrors the atom
    shots = [Result(run(text, tmp_path, short | {"Laser:phiCEO": f"{phase}"})) for phase in phases]
    order, mean = result.table("harmonics_expec").values()
    plateau = np.flatnonzero((order > 2.5) & (order < 4.5))
    each = [one["harmonics/spectrum"][plateau, 0] for one in shots]
    assert max(distance(one, np.mean(each, 0)) for one in each) > 0.04
    assert distance(mean[plateau], np.mean(each, 0)) < 0.01


def test_the_limit_on_the_cost_counts_all_runs():
    text = HYDROGEN.replace("name=H", "name=H, maxHours=0.0005")
    prepare(problem(text))
    with pytest.raises(InputError, match=r"line 1: 28 runs would take about \d+ seconds .* Atom:maxHours is 0.0005"):
        prepare(problem(text + "Focus: gas=thin, averageCEP=true"))


def test_a_python_pulse_is_averaged(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = LINE.replace("shape=cos8, I(W/cm2)=1e11, FWHM=4 OptCyc, ePhoton=1", "shape=mine") + "Focus: gas=thin"
    result = trecx.run(text, pulses={"mine": (lambda t: 3e-3 * np.cos(np.pi * t / 80) ** 4 * np.sin(t), -40, 40)})
    assert result.summary["yield"] == pytest.approx(result.summary["peak_yield"], rel=3e-3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Focus: gas=thick", "thick gas diverges: one photon of row 1.*27.21 eV.*13.6.* eV"),
        ("Focus: gas=thin, pulses=2", "must be rows of Laser"),
        ("Focus: tolerance=0.1", "give gas=thin"),
        ("Focus: gas=thin, maxRuns=3", "at least 7"),
        ("Focus: gas=thin\nDipole: acceleration", "radiate coherently"),
        ("Detector: resolution=50", "write its unit"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        prepare(problem(LINE + text))


def test_two_pulses():
    row = {"shape": "cos8", "I(W/cm2)": "1e12", "FWHM": "100", "ePhoton": "0.13"}
    second = {f"Laser:{name}[2]": text for name, text in row.items()}
    with pytest.raises(InputError, match="does not weaken"):
        prepare(problem(LINE + "Focus: gas=thin, pulses=2", second))
    with pytest.raises(InputError, match="no harmonic"):
        prepare(problem(LINE + "Focus: averageCEP=true", second))
    task = prepare(problem(LINE + "Focus: gas=thin, averageCEP=true", second | {"Laser:ePhoton[2]": "0.5"}))
    rows = task._variation((0.25, 1.0))._settings
    assert [rows.number(rows.as_text()[f"Laser:phiCEO[{n}]"]) for n in (1, 2)] == [2, 1]


@pytest.mark.parametrize(
    ("share", "text", "error", "warns"),
    [
        (0.01, "The box is too small.", 0, False),
        (0.1, "The box is too small.", 0, True),
        (0.1, "The yield may be off by 5 %.", 0.05, False),
        (0.5, "The yield may be off by 5 %.", 0.05, True),
    ],
)
def test_warnings_and_errors_count_by_their_share(share, text, error, warns, tmp_path):
    results = []
    for name, size, warnings in (("good", 0, []), ("bad", error, [text])):
        (folder := tmp_path / name).mkdir()
        (folder / "inpc").touch()
        errors = {"yield": {"total": size, "causes": {"step": size}, "not_estimated": []}}
        (folder / "summary.json").write_text(json.dumps({"format": 1, "warnings": warnings, "errors": errors}))
        results.append(Result(folder))
    directory = SimpleNamespace(summary={}, report=Report())
    found = Sum(Grid("thin", 1, 1, 1), np.array([1 - share, share]), {"intensities": {"yield": 1e-3}})
    report_trust(directory, results, [{"yield": np.ones((1, 1))}] * 2, found)
    assert directory.summary["errors"]["yield"]["total"] == pytest.approx(share * error + 1e-3)
    assert [text in one and "bad" in one for one in directory.report.warnings] == [True] * warns
