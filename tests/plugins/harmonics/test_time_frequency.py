"""The Gabor transform, against that of a linear chirp."""

import numpy as np
import pytest

from trecx.plugins.harmonics.time_frequency import gabor


def test_a_chirp_gives_a_gaussian_ridge_at_its_frequency():
    times, centres, omegas = np.arange(0, 300, 0.2), np.array([100.1, 170.0]), np.linspace(1, 4, 61)
    rate, sigma = 0.01, 6.0
    found = gabor(times, np.cos(times + rate * times**2 / 2)[:, None], centres, omegas, sigma)
    spread = 1 + (rate * sigma**2) ** 2
    detuning = omegas - (1 + rate * centres[:, None])
    expected = np.pi * sigma**2 / 2 / np.sqrt(spread) * np.exp(-((sigma * detuning) ** 2) / spread)
    assert found == pytest.approx(expected, abs=1e-5)
