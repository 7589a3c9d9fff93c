"""Pulses in laboratory units, against the usual formulas."""

from dataclasses import replace

import numpy as np
import pytest
from support import problem, settings

from trecx.core.task import prepare
from trecx.plugins.laser.api import LaserField, centre_and_duration
from trecx.runs.captions import caption_of

PULSE = "Laser: shape=cos2, I(W/cm2)=1e14, FWHM=20 fs, lambda(nm)=800, peak=30\n"
ATOM = "Axis: name=X, nCoefficients=60, lower end=-20, upper end=20, order=15\n" + (
    "Operator: hamiltonian=0.5<d_1_d>-<1/sqrt(Q^2+2)>, interaction=iLaserAz[t]<1_d>\n"
)


@pytest.mark.parametrize(("shape", "ratio"), [("cos2", np.arccos(0.5**0.25) / (np.pi / 4)), ("cos8", 1), ("gauss", 1)])
def test_the_fwhm_of_the_intensity(shape, ratio):
    (pulse,) = problem(PULSE, {"Laser:shape": shape}).shared(LaserField).pulses
    expected = 30, ratio * 20 * 41.341373
    assert centre_and_duration(pulse) == pytest.approx(expected, rel=1e-5)
    assert centre_and_duration(replace(pulse, duration=None)) == pytest.approx(expected, rel=0.01)


def test_check_and_captions_give_up_and_keldysh():
    """Up = 9.337e-14 eV · I λ²/(W/cm² µm²), and γ = √(Ip/2Up)."""
    prepare(made := problem(ATOM + PULSE))
    for fact in ("1.55 eV", "Up = 5.98 eV", "14.6 fs", "input's FWHM is 20 fs", "Ip = 13.61 eV", "parameter 1.07"):
        assert fact in "\n".join(made.report.lines)
    expected = "800 nm, 1e14 W/cm², 14.6 fs (intensity FWHM); Up = 5.98 eV, γ = 1.07"
    assert caption_of(settings(PULSE), {"keldysh": 1.067}) == expected
    assert caption_of(settings(ATOM), {}) == ""
