import numpy as np
import pytest
from support import run, run_tutorial, summary, table

from trecx.core import InputError

OSCILLATOR = """
Axis: name,nElem,order,lowerEnd,upperEnd
 X,4,14,-7,7

Operator: hamiltonian=0.5<d_1_d>+0.5<Q*Q>, expectationValue=<Q>

TimePropagation: end=6,print=1
"""
DRIVEN = OSCILLATOR + "\nSourceTerm: time,function\n 0.3*exp(-0.9*i*t),X*exp(-X*X/2)*sqrt(2/sqrt(pi))\n"


@pytest.mark.parametrize("changes", [{}, {"TimePropagation:cutEnergy": "20", "TimePropagation:accuracy": "1e-10"}])
def test_a_driven_level_beats_with_the_ground_state(tmp_path, changes):
    directory = run(DRIVEN, tmp_path, changes)
    t, _, norm, _, position = table(directory / "expec").T
    amplitude = 0.3 * (np.exp(-1.5j * t) - np.exp(-0.9j * t)) / 0.6
    assert norm == pytest.approx(1 + np.abs(amplitude) ** 2, abs=1e-6)
    assert position == pytest.approx(np.sqrt(2) * (amplitude * np.exp(0.5j * t)).real, abs=1e-6)
    assert not summary(directory)["warnings"]


def test_a_short_late_source_is_not_stepped_over(tmp_path):
    text = OSCILLATOR + "\nInitial: kind=Zero\n\nSourceTerm: time,state\n exp(-((t-150)/0.05)^2),Eigenstate[H0:0]\n"
    rows = table(run(text, tmp_path, {"TimePropagation:end": "200", "TimePropagation:method": "Arnoldi"}) / "expec")
    assert rows[0, 0] == 0
    assert rows[-1, 2] == pytest.approx(np.pi * 0.05**2 * np.exp(-(0.025**2) / 2), rel=1e-5)


def test_first_order_perturbation_theory_gives_the_weak_field_result(tmp_path):
    laser = OSCILLATOR.replace("end=6,", "") + "\nLaser: shape,I(W/cm2),FWHM,ePhoton\n cos2,1e-4 au,5,1\n"
    full = summary(run(laser, tmp_path, {"Operator:interaction": "LaserFz[t]<Q>"}))
    source = "\nInitial: kind=Zero\n\nSourceTerm: time,state,operator\n exp(-0.5*i*t),Hinitial,LaserFz[t]<Q>\n"
    first_order = table(run(laser + source, tmp_path) / "expec")[-1, 2]
    assert first_order == pytest.approx(-np.log(full["survival"]), rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"SourceTerm:time": "1/(t-3)"}, "not finite at t = 3"),
        ({"SourceTerm:time": "chi[7,8](t)"}, "is zero"),
        ({"SourceTerm:function": "exp(-(X-t)^2)"}, "unknown name 't'"),
        ({"SourceTerm:state": "atBegin"}, "either"),
    ],
)
def test_mistakes_are_named(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause):
        run(DRIVEN, tmp_path, changes)


def test_tutorial_emits_the_wave_of_the_green_function(tmp_path):
    directory = run_tutorial("32SourceTerm", tmp_path)
    x, density = table(directory / "wf120").T
    assert density[np.abs(x) > 5] == pytest.approx(np.pi * np.exp(-0.5), rel=1e-3)
    assert not summary(directory)["warnings"]
