import numpy as np
import pytest
from one_electron import stored
from support import run_tutorial, summary


def test_the_spectrum_of_the_real_atom_is_finite_at_threshold_and_complete(tmp_path):
    directory = run_tutorial("60CoulombTail", tmp_path, {"Spectrum:plot": "total"})
    found, (density,) = summary(directory), stored(directory, "spectrum/dPdE")
    assert density[1] == pytest.approx(density[0], rel=0.01) and density[0] > density.max() / 100
    assert found["spectrum_integral"] == pytest.approx(found["ionised"], rel=3e-3) and not found["warnings"]


def test_the_satellite_lies_lower_by_the_energy_of_the_ion(tmp_path):
    directory = run_tutorial("61IonicChannels", tmp_path)
    k, densities = stored(directory, "spectrum/k", "spectrum/channel_dPdE")
    assert np.diff(k[densities.argmax(1)] ** 2 / 2) == pytest.approx(-0.3, abs=0.015)
    assert not summary(directory)["warnings"]
