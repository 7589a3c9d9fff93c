"""The flux integral on panels that follow the field, against a plain sum on a fine grid of times."""

import numpy as np
import pytest
from scipy.integrate import cumulative_simpson, simpson

from trecx.core import Team
from trecx.plugins.tsurff.flux_integral import FluxIntegral, Grid
from trecx.plugins.tsurff.momenta import Window
from trecx.plugins.tsurff.volkov import Frame

END, K = 900.0, np.linspace(0.1, 2.4, 12)


class Pulse(Frame):
    def potential(self, times):
        return np.outer(2 * np.exp(-((times / 200) ** 2)) * np.sin(0.06 * times), [0, 0, 1])


def flux(times):
    """An electron of momentum 2 in the field, and a slow one, after a long time with next to nothing."""
    fast = np.exp(-((times / 100) ** 2) - 2j * times + 2j * 2 / 0.06 * np.cos(0.06 * times))
    return (fast + np.exp(-(((times - 600) / 60) ** 2) - 0.3j * times) + 1e-12)[:, None]


def sums(k, data, factors, shifts):
    return np.array([[(data[0] * factors * np.exp(-1j * k[:, None] * shifts[0])).sum(1)]] * 2)


def test_fewer_panels_give_the_same_integral():
    times, grid = np.linspace(-END, END, 200_001), Grid(np.array([[0.0, 0, 1]]), sums)
    path = cumulative_simpson(Pulse().potential(times)[:, 2], x=times, initial=0)
    phases = np.outer(K**2 / 2, times) - np.outer(K, path - path[-1])
    expected = 1j * simpson(np.exp(1j * phases) * flux(times).T, x=times)

    def integral(member, at_rest):
        made = FluxIntegral(Window(-END, END, END, True), Pulse(), 7.7, member, at_rest=at_rest)
        return len(made.times), made(K, lambda reach: grid, flux, None, lambda done: None)[grid][0, 0]

    (many, even), (few, fitted) = (Team().job(integral)(at_rest) for at_rest in (None, 3.0))
    assert few < 0.7 * many
    for found in (even, fitted):
        assert found == pytest.approx(expected, abs=1e-7 * np.abs(expected).max())
