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
    sphere = Hemisphere(waves, 7, False, np.ones(1), np.ones((1, waves.size, 2), complex), mirror)
    data, shifts = np.append(values, 0 * values)[:, None, None], np.zeros((len(sphere.grid.directions), 1))
    parts = sphere.grid.sums(np.ones(1), data, np.ones((1, 1), complex), shifts)
    x, y, z = sphere.grid.directions.T[..., None]
    assert parts.sum(0).ravel() == pytest.approx(sph_harm_y(waves.l, waves.m, np.arccos(z), np.arctan2(y, x)) @ values)
    assert sphere.to_waves(parts).ravel() == pytest.approx(sphere.final.from_waves(waves) @ values)


@pytest.mark.parametrize(("orders", "is_axial"), [([0], True), (range(-5, 6), False)])
@pytest.mark.parametrize("count", [3, 16])
def test_the_sum_over_times_in_both_of_two_opposite_directions(orders, is_axial, count):
    waves, random, k = Waves(orders, 5), np.random.default_rng(1), np.array([0.3, 1.1, 7.0])
    data, factors, radial = (
        random.standard_normal((*shape, 2)) @ [1, 1j] for shape in ((2 * waves.size, 1, count), (3, count), (3, 6, 2))
    )
    radial, path = radial[:, waves.l].copy(), 30 * random.standard_normal((3, count))
    grid = Hemisphere(waves, 13, is_axial, k, radial).grid
    even, odd = grid.sums(k, data, factors, grid.directions @ path)
    for sign in (1, -1):
        x, y, z = sign * grid.directions.T[..., None]
        harmonics = sph_harm_y(waves.l, waves.m, np.arccos(z), np.arctan2(y, x))
        harmonics *= np.sqrt(2 * np.pi) if is_axial else 1  # which leaves out the function of φ
        phases = factors * np.exp(-1j * k[:, None] * (sign * grid.directions @ path)[:, None])
        expected = np.einsum("dw,kwv,vwt,dkt->dk", harmonics, radial, data.reshape(2, -1, count), phases)
        assert even + sign * odd == pytest.approx(expected, abs=1e-10)
