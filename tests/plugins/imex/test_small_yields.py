"""The damping of the stepper must not pass for ionisation."""

import pytest
from support import run, summary

ATOM = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,1
 Eta,10
 Rn,42,0,21,polynomial,14
 Rn,16,21,Infty,polExp[0.5]

Absorption: axis,theta,upper
 Rn,0.3,21

Operator: hamiltonian=1/2<<Laplacian>>-<1><1><1.4*exp(-Q/5)/Q>, interaction=iLaserAz[t]<<D/DZ>>
Laser: shape,I(W/cm2),FWHM,lambda(nm)
 cos4,1e14,1.5 OptCyc,800
"""


def test_a_tiny_yield_agrees_with_rk4_at_tiny_steps(tmp_path):
    automatic, explicit = run(ATOM, tmp_path), run(ATOM, tmp_path, {"TimePropagation:cutEnergy": "300"})
    assert "method=IMEX" in (automatic / "outf").read_text()
    assert summary(explicit)["ionised"] < 1e-7
    assert summary(automatic)["ionised"] == pytest.approx(summary(explicit)["ionised"], rel=0.01, abs=0)
