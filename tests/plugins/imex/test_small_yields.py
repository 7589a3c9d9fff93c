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


@pytest.fixture(scope="module")
def by_rk4(tmp_path_factory):
    return summary(run(ATOM, tmp_path_factory.mktemp("rk4"), {"TimePropagation:cutEnergy": "300"}))["ionised"]


def test_a_tiny_yield_agrees_with_rk4_at_tiny_steps(by_rk4, tmp_path):
    automatic = run(ATOM, tmp_path)
    assert "method=IMEX" in (automatic / "outf").read_text()
    assert by_rk4 < 1e-7
    assert summary(automatic)["ionised"] == pytest.approx(by_rk4, rel=0.01, abs=0)


@pytest.mark.parametrize("accuracy", ["5e-7", "1e-5", "1e-3"])
def test_a_loose_accuracy_does_not_make_up_a_yield(by_rk4, accuracy, tmp_path):
    loose = run(ATOM, tmp_path, {"TimePropagation:accuracy": accuracy})
    assert summary(loose)["ionised"] == pytest.approx(by_rk4, rel=0.05, abs=0)


def test_excited_states_keep_their_population_long_after_a_strong_pulse(tmp_path):
    """Here no norm is restored, and the error that a step may have must not consist of damping."""
    strong = {"Laser:I(W/cm2)": "2e15", "Laser:lambda(nm)": "100"}
    at_once, later = (summary(run(ATOM, tmp_path, strong | {"TimePropagation:end": end})) for end in ("60", "3000"))
    assert at_once["ionised"] > 0.05 and at_once["excited"] > 0.01
    assert later["excited"] == pytest.approx(at_once["excited"], rel=2e-4)
