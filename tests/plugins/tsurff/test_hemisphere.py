"""The flux on a grid of directions against the plain sum over spherical harmonics."""

import numpy as np
import pytest
from scipy.special import sph_harm_y

from trecx.plugins.tsurff.hemisphere import Hemisphere, mirror_parity
from trecx.plugins.tsurff.waves import Waves


@pytest.mark.parametrize("mirror", [None, 0, 1])
def test_waves_go_to_the_grid_and_back(mirror):
    waves, random = Waves(range(-4, 5), 5), np.random.default_rng(0)
    values = random.standard_normal(2 * waves.size).view(complex)
    values *= 1 if mirror is None else (waves.l + waves.m) % 2 == mirror
    assert mirror_parity(waves, values) == mirror
    sphere = Hemisphere(waves, 7, False, np.ones(1), np.ones((2, waves.size, 1), complex), mirror)
    parts = sphere.grid.flux(np.ones(1), np.append(values, 0 * values)[:, None, None], np.ones((1, 1), complex))
    x, y, z = sphere.grid.directions.T[..., None]
    assert parts.sum(0).ravel() == pytest.approx(sph_harm_y(waves.l, waves.m, np.arccos(z), np.arctan2(y, x)) @ values)
    assert sphere.to_waves(parts[..., 0]).ravel() == pytest.approx(sphere.final.from_waves(waves) @ values)
