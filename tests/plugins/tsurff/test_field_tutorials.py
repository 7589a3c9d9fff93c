"""The tutorials on fields and gauges, at a wavelength so short that a few partial waves suffice."""

import numpy as np
import pytest

from tests.one_electron import amplitudes, at, deviation
from tests.support import distance, run_tutorial, summary, table

PHOTON = 45.5633525 / 60


def reduced(name, folder, wavelengths, **overrides):
    colours = {f"Laser:lambda(nm)[{row}]": str(value) for row, value in enumerate(wavelengths, 1)}
    small = {"WAVES": "4", "BOX": "15", "TimePropagation:cutEnergy": "100", "TimePropagation:accuracy": "1e-6"}
    directory = run_tutorial(name, folder, small | colours | overrides)
    assert list(directory.glob("*.png"))
    return directory


def test_a_long_pulse_gives_a_narrow_peak(tmp_path):
    directory = reduced("12IRlongPulse", tmp_path, [60])
    found = amplitudes(directory)
    assert found.k[found.density.argmax()] ** 2 / 2 == pytest.approx(PHOTON - 0.5, abs=0.005)
    assert found.integral == pytest.approx(1 - summary(directory)["survival"], rel=0.01)


def test_fixed_and_rotating_frame_give_one_spectrum(tmp_path):
    same = {"Spectrum:radialPoints": "20", "Spectrum:maxEnergy": "1", "Laser:FWHM[1]": "2 OptCyc"}
    same |= {"Laser:FWHM[2]": "2 OptCyc", "Laser:I(W/cm2)[1]": "1e14", "Laser:I(W/cm2)[2]": "1e14"}
    fixed = amplitudes(reduced("13Circular400nm", tmp_path, [60, 60], **same))
    for name in ("16RotatingFrame", "a16Circular800nm"):
        rotating = amplitudes(reduced(name, tmp_path, [60, 60], **same, **{"Axis:order[1]": "7"}))
        assert distance(rotating.density, fixed.density, fixed.k**2) < 1e-3


def test_one_circular_photon_gives_l_1(tmp_path):
    k, *by_l = table(reduced("14Circular400nmLong", tmp_path, [60, 60]) / "spec_lPartial").T
    assert by_l[1] @ k**2 > 0.99 * sum(by_l) @ k**2


def test_one_elliptic_photon_maps_the_ellipse(tmp_path):
    found = amplitudes(reduced("15Elliptic400nm", tmp_path, [60], **{"Laser:I(W/cm2)": "1e12"}))
    along_x, along_y = (np.abs(at(found, np.pi / 2, phi)[found.density.argmax()]) for phi in (0, np.pi / 2))
    assert along_y / along_x == pytest.approx(np.tan(0.6 * np.pi / 4), rel=0.01)


def test_counter_rotating_colours_give_three_leaves(tmp_path):
    longer = {"Laser:FWHM[1]": "6 OptCyc", "Laser:FWHM[2]": "6 OptCyc", "Spectrum:radialPoints": "30"}
    found = amplitudes(reduced("15TayloredField", tmp_path, [140, 70], **longer))
    around = found.k**2 @ found.on_grid(np.zeros(1), np.linspace(0, 2 * np.pi, 24, endpoint=False))[:, 0]
    assert np.abs(np.fft.rfft(around))[1:].argmax() + 1 == 3


def test_mixed_gauge_gives_the_spectrum_of_velocity_gauge(tmp_path):
    wide = {"WAVES": "6", "Spectrum:radialPoints": "30"}
    mixed = amplitudes(reduced("17MixedGauge", tmp_path, [60], **wide))
    plain = reduced("17MixedGauge", tmp_path, [60], **wide, **{"Operator:interaction": "<<LaserVelocityZX>>"})
    assert deviation(mixed, amplitudes(plain)) < 5e-4


def test_each_colour_scatters_along_its_own_polarisation(tmp_path):
    weak = {"Laser:I(W/cm2)[1]": "1e10", "Laser:I(W/cm2)[2]": "1e10", "Axis:order[1]": "2", "WAVES": "3"}
    order, along_z, along_x = table(reduced("19TwoColorHarmonics", tmp_path, [400, 200], **weak) / "harmonics_expec").T
    omega = 45.5633525 / 400
    polarisability = 9 / 2 + 319 / 12 * omega**2  # to 1 %
    area = np.sqrt(1e10 / 3.50944e16) * 5 * np.pi / omega
    assert np.interp(1, order, along_z) == pytest.approx((omega**2 * polarisability * area) ** 2, rel=0.03)
    assert np.interp(1, order, along_z) > 1e3 * np.interp(2, order, along_z)
    assert np.interp(2, order, along_x) > 1e3 * np.interp(1, order, along_x)
