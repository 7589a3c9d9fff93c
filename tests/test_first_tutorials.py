"""Tutorials 00 to 11 show what their comments promise."""

import numpy as np
import pytest
from support import run_tutorial, summary, table

ELECTRON_VOLT = 27.211386246
LEVELS = {
    "00HarmonicOsc1": np.arange(8) + 0.5,
    "01HarmonicOsc2": [1.5, 2.5, 3.5, 3.5, 4.5, 4.5],
    "02HarmonicOscPolar": [1.5] + [2.5] * 3 + [3.5] * 6,
    "03HydrogenPolar": -0.5 / np.array([1, 2, 2, 3, 3, 3]) ** 2,
    "04Hyd1d": [-0.5, -0.232903337],
    "05irECS": [-0.5, -0.232903337, -0.133828859],
}


def completed(name, folder, overrides=None):
    directory = run_tutorial(name, folder, overrides)
    assert summary(directory)["warnings"] == []
    assert list(directory.glob("*.png"))
    return directory


def peak(k, density, between):
    inside = (k * k / 2 > between[0]) & (k * k / 2 < between[1])
    return (k * k / 2)[inside][density[inside].argmax()]


@pytest.mark.parametrize("name", LEVELS)
def test_levels(name, tmp_path):
    found = table(completed(name, tmp_path) / "eig")[: len(LEVELS[name])]
    assert found[:, 0] == pytest.approx(LEVELS[name], abs=1e-6)
    assert found[:, 1] == pytest.approx(0, abs=1e-6)


def test_hydrogen_density(tmp_path):
    r, _, density = table(completed("03HydrogenPolar", tmp_path) / "eigenfunction0").T
    assert density == pytest.approx(2 * r * r * np.exp(-2 * r), abs=1e-5)


def test_absorber_is_perfect(tmp_path):
    first, second = (
        table(completed("06TimeProp", tmp_path, {"Absorption:theta": a}) / "expec") for a in ("0.4", "0.2")
    )
    assert 0.1 < 1 - first[-1, 2] < 0.9
    assert first[:, 2:] == pytest.approx(second[:, 2:], abs=1e-4)


def test_photon_peaks_on_a_line(tmp_path):
    k, density = table(completed("08Hyd1dSpectrum", tmp_path) / "spec_total").T
    for photons in (1, 2):
        expected = photons * 30 / ELECTRON_VOLT - 0.5
        assert peak(k, density, (expected - 0.4, expected + 0.4)) == pytest.approx(expected, abs=0.03)


def test_selection_rules(tmp_path):
    directory = completed("09HydrogenSpectrum", tmp_path)
    k, *waves = table(directory / "spec_partial").T
    one, two = (np.abs(k * k / 2 - (n * 45.5633525 / 40 - 0.5)).argmin() for n in (1, 2))
    assert waves[1][one] > 1e3 * (waves[0][one] + waves[2][one])
    assert waves[1][two] < 1e-3 * (waves[0][two] + waves[2][two])
    assert summary(directory)["spectrum_integral"] == pytest.approx(1 - summary(directory)["survival"], rel=1e-3)


def test_probabilities_add_up_in_a_short_pulse(tmp_path):
    directory = completed("10IRSpectrum", tmp_path)
    assert table(directory / "expec")[-1, 4] == pytest.approx(summary(directory)["survival"], abs=1e-9)
    assert summary(directory)["spectrum_integral"] == pytest.approx(summary(directory)["ionised"], rel=0.02)


def test_plateau_ends_near_ten_up(tmp_path):
    directory = completed("11shortPulseIR", tmp_path)
    k, density = table(directory / "spec_total").T
    level = [density[np.abs(k * k / 2 / 0.4392 - n) < 0.5].mean() for n in (5, 7.5, 12)]
    assert level[1] / level[0] > 30 * level[2] / level[1]
    assert summary(directory)["spectrum_integral"] == pytest.approx(summary(directory)["ionised"], rel=0.02)
