"""The core gauge against plain velocity gauge, on a neon-like ion with a deep 1s level."""

import pytest
from support import run, summary, table

ATOM = """
#define EXTRA +0<<Z>>
Axis: name,order,lower end,upper end,functions,nElem
 Phi,{azimuthal}
 Eta,{waves},-1,1,assocLegendre{{Phi}}
 Rn,12,0,2,{inner},2
 Rn,18,2,10,polynomial,2
 Rn,16,10,Infty,polExp[0.8]

Absorption: axis,theta,upper
 Rn,0.3,10

Operator: hamiltonian=1/2<<Laplacian>>-<1><1><(1+6*exp(-2*Q))/Q>EXTRA
Operator: interaction=iLaserAz[t]<<D/DZ>>+iLaserAx[t]<<D/DX>>, expectationValue='<<D/DZ>>i,<<Z>>'
Initial: state=2
Laser: shape,I(W/cm2),FWHM,ePhoton,ellip
 cos4,1e15,0.8 OptCyc,0.5,{ellip}
"""
LINEAR = ATOM.format(azimuthal=1, waves=9, inner="RpowL*polynomial", ellip=0)


@pytest.mark.parametrize(
    "text", [LINEAR, ATOM.format(azimuthal=13, waves=7, inner="polynomial", ellip=0.6)], ids=[0, 1]
)
def test_observables_equal_those_in_velocity_gauge(tmp_path, text):
    core, plain = run(text, tmp_path), run(text, tmp_path, {"TimePropagation:method": "IMEX"})
    assert "in length gauge" in (core / "outf").read_text()
    assert 1 - summary(core)["survival"] == pytest.approx(1 - summary(plain)["survival"], rel=1e-3)
    assert table(core / "expec")[:, 4:] == pytest.approx(table(plain / "expec")[:, 4:], abs=1e-4)


@pytest.mark.parametrize(
    "overrides",
    [
        {"EXTRA": "+0.01<<AngularMomentumSquared>>"},
        {"Operator:interaction": "-iLaserAz[t]<<D/DZ>>"},
        {"Operator:interaction": "LaserFz[t]<<Z>>"},
    ],
)
def test_other_operators_are_not_transformed(tmp_path, overrides):
    directory = run(LINEAR, tmp_path, overrides | {"TimePropagation:end": "-12"})
    assert "in length gauge" not in (directory / "outf").read_text()
