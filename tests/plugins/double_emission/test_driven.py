"""The driven ion against a general solver of differential equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from trecx.core import Eigenpairs
from trecx.plugins.double_emission.driven import DrivenIon, Kicks
from trecx.plugins.double_emission.ion import CoupledStates
from trecx.plugins.double_emission.ion_steps import IonSteps

RANDOM = np.random.default_rng(0)
ENERGIES = np.array([-2, -0.7, 0.4 - 0.1j, 1.5 - 0.3j])
DIPOLE, TRACE = (square := RANDOM.standard_normal((4, 4))) + square.T + 0j, RANDOM.standard_normal((2, 4)) + 0j
ALL = slice(0, 4)
ION = CoupledStates(
    [Eigenpairs(ENERGIES, np.arange(4), np.eye(4), np.eye(4))], [ALL], [(ALL, ALL, DIPOLE[None])], np.full(4, -1)
)
END = 16


def field(times):
    """It is off in the last quarter."""
    return 0.3 * (np.sin(np.pi * times / 12) ** 6 * (times < 12))[:, None] + 0j


def sources(times):
    return np.sin(np.pi * times / 20)[:, None, None] ** 4 * np.array([[1, 0.5j, -1, 0.3], [0, 1, 1j, 1]])


def waves(times):
    return np.exp(1j * times[:, None, None] * np.array([[0.5], [-1.2]]))


def error_of_the_readings(count):
    times = np.linspace(0, END, 2 * count + 1)
    size, u, readings = END / count, np.zeros((4, 1), complex), []
    ion = DrivenIon(ION, TRACE, size, IonSteps(ION, field, times[1::2], 2, 1))
    for first in range(0, count, 20):
        own = times[2 * first : 2 * first + 41]
        kicks = Kicks(ion, range(first, first + 20), sources(own), field(np.append(own, own[-1] + size / 2)))
        u, some = kicks.apply(u, waves(own))
        readings.extend(some[..., 0])

    def slope(time, y):
        at = np.array([time])
        return -1j * (ENERGIES * y + field(at)[0] * DIPOLE @ y) + waves(at)[0, :, 0] @ sources(at)[0]

    exact = solve_ivp(slope, (0, END), np.zeros(4, complex), "DOP853", times[1::2], rtol=1e-10, atol=1e-11).y
    return np.abs(np.transpose(readings) - TRACE @ exact).max()


def test_kicks_have_order_four_with_the_field_and_after_it():
    assert np.log2(error_of_the_readings(80) / error_of_the_readings(160)) == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize("flash", [0, 0.1], ids=["slow field", "with a short pulse between the nodes"])
def test_interpolated_steps_equal_direct_ones(flash):
    def factors(times):
        return field(times / 5) + flash * np.exp(-(((times[:, None] - 23) / 0.05) ** 2))

    starts, unit = 0.05 * np.arange(800), np.eye(4, dtype=complex)
    motion = IonSteps(ION, factors, starts, 1, 1000)
    interpolated = [move(unit) for move in motion.maps(range(800))]
    assert motion._piece.series is not None
    direct = [move(unit) for move in IonSteps(ION, factors, starts, 1, 0).maps(range(800))]
    assert np.abs(np.subtract(interpolated, direct)).max() < 1e-8
