import re

import pytest
from typer.testing import CliRunner

from trecx.cli import app

INPUT = """
Axis: name,nCoefficients,lower end,upper end,order
 X,40,-20,20,10
Operator: hamiltonian=0.5<d_1_d>-<1/sqrt(Q*Q+2)>, interaction=iLaserAz[t]<1_d>
Laser: shape=cos2, I(W/cm2)=1e14, FWHM=1e5, lambda(nm)=3000
TimePropagation: fixStep=0.01, print=1000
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


def test_a_wrong_input_fails(tmp_path):
    done = check(tmp_path, "-Laser:shape=cos3")
    assert done.exit_code == 2
    assert "did you mean" in done.output
