import re

import pytest
from support import rerun, summary
from typer.testing import CliRunner

from trecx.cli import app
from trecx.core import Report
from trecx.workflows import rehearsal, sampling

INPUT = """
Axis: name,nCoefficients,lower end,upper end,order
 X,40,-20,20,10
Operator: hamiltonian=0.5<d_1_d>-<1/sqrt(Q*Q+2)>, interaction=iLaserAz[t]<1_d>
Laser: shape=cos2, I(W/cm2)=1e14, FWHM=1e5, lambda(nm)=3000
TimePropagation: fixStep=0.01, print=1000
"""
CROSSED = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,5
 Eta,5,-1,1,assocLegendre{Phi}
 Rn,40,0,16,polynomial,10
 Rn,12,16,Infty,polExp[0.5]
Absorption: axis=Rn, theta=0.3, upper=16
Operator: hamiltonian=1/2<<Laplacian>>-<1><1><trunc[12,16]/Q>
Operator: interaction=iLaserAz[t]<<D/DZ>>+iLaserAx[t]<<D/DX>>
Laser: shape,I(W/cm2),FWHM,lambda(nm),polarAngle,phiCEO
 cos2,1e14,4 OptCyc,800,0,0
 cos2,1e13,4 OptCyc,400,90,pi/4

Spectrum: radialPoints=20
"""


def check(folder, *words):
    (folder / "a.inp").write_text(INPUT)
    return CliRunner().invoke(app, ["check", str(folder / "a.inp"), *words])


def test_a_long_run_is_described_and_not_run(tmp_path):
    done = check(tmp_path)
    assert done.exit_code == 0
    for fact in ("35 coefficients", "omega = 0.015187784", "memory: ", "quiver amplitude", "valid, with 1 warning."):
        assert fact in done.output
    assert float(re.search(r"propagation: about .* for (\S+) steps", done.output)[1]) == pytest.approx(2e7)
    assert [path.name for path in tmp_path.iterdir()] == ["a.inp"]


def test_the_steps_in_two_crossed_colours_are_found_from_short_stretches(tmp_path, monkeypatch):
    """No two times of such a pulse have the same field, so each stretch begins with a jump."""
    (tmp_path / "a.inp").write_text(CROSSED)
    steps = summary(rerun(tmp_path / "a.inp"))["steps"]
    monkeypatch.setattr(sampling, "BEGINNING_SECONDS", 0)
    monkeypatch.setattr(sampling, "STRETCH_SECONDS", 0)
    monkeypatch.setattr(sampling, "SLOW_SECONDS", 1e9)
    said = CliRunner().invoke(app, ["check", str(tmp_path / "a.inp")]).output
    assert "IMEX" in said and "SPECTRUM" not in said and "TIME PROPAGATION" not in said
    assert 0.5 < float(re.search(r"for (\S+) steps", said)[1]) / steps < 2


def test_long_work_is_extrapolated_from_its_progress(monkeypatch):
    report, done = Report(), []
    monkeypatch.setattr(rehearsal, "cpu_seconds", lambda: 0.1 * len(done))

    def work():
        for number in range(1000):
            done.append(number)
            report.progress("spectrum", len(done) / 1000)

    assert rehearsal.rehearsed(work, report) == (pytest.approx(100), True)
    assert len(done) < 20


def test_a_wrong_input_fails(tmp_path):
    done = check(tmp_path, "-Laser:shape=cos3")
    assert done.exit_code == 2
    assert "did you mean" in done.output
