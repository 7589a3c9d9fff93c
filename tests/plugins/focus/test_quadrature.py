"""The adaptive average, on signals whose integrals are known."""

import numpy as np
import pytest
from scipy.integrate import quad, quad_vec
from scipy.special import beta, i0

from trecx.core import RunError
from trecx.plugins.focus.sampling import Grid, converged

DENSITIES = {"thin": lambda x: 1 / x, "thick": lambda x: (1 + 2 * x) * np.sqrt(1 - x) * x**-2.5 / 3}


def averaged(gas, probability, power, tolerance=0.01, spectrum=None, phase=False, max_runs=500):
    def measure(points):
        return [
            {"yield": np.array([[probability(*point)]])} | ({"spectrum": spectrum(*point)[:, None]} if spectrum else {})
            for point in points
        ]

    def obstacle(grid):
        return "it takes more than Focus:maxRuns" * (len(grid.points) > max_runs)

    found = converged(Grid.first(gas, phase, power), measure, tolerance, lambda _: 0, obstacle, lambda _: None)
    return found, found.weights @ [probability(*point) for point in found.grid.points]


@pytest.mark.parametrize(("n", "guess"), [(1, 1), (2, 2), (8, 8), (8, 2), (3, 12)])
def test_a_thin_gas_gives_p_over_n(n, guess):
    found, total = averaged("thin", lambda x, _: x**n, guess)
    assert abs(total * n - 1) <= found.error <= 0.01
    assert found.weights.min() > 0
    assert n != guess or len(found.weights) <= 7


@pytest.mark.parametrize("n", [2, 3, 8])
def test_a_thick_gas_gives_beta_functions(n):
    found, total = averaged("thick", lambda x, _: x**n, n, 1e-4)
    assert total == pytest.approx((beta(n - 1.5, 1.5) + 2 * beta(n - 0.5, 1.5)) / 3, rel=1e-4)


def test_a_thick_gas_counts_the_volume_of_a_gaussian_beam():
    """By integration over space, in units of w₀ and z_R, for a saturated signal."""

    def probability(x, _=0):
        return -np.expm1(-300 * x**4)

    def disc(z):
        return quad(lambda r: 2 * r * probability(np.exp(-2 * r * r / (1 + z * z)) / (1 + z * z)), 0, np.inf)[0]

    assert averaged("thick", probability, 4, 1e-4)[1] == pytest.approx(2 * quad(disc, 0, np.inf)[0], rel=1e-4)


@pytest.mark.parametrize("gas", DENSITIES)
@pytest.mark.parametrize("shift", [0.3, 3])
def test_peaks_that_move_are_resolved_although_the_yield_has_converged(gas, shift):
    energy = np.linspace(0, 4, 400)

    def spectrum(x, _=0):
        return x**6 * np.exp(-((((energy + shift * x) % 1 - 0.5) / 0.08) ** 2)) * np.exp(-energy)

    found, _ = averaged(gas, lambda x, _: x**6, 6, spectrum=spectrum)
    exact = quad_vec(lambda x: spectrum(x) * DENSITIES[gas](x), 1e-3, 1, epsrel=1e-6)[0]
    error = np.abs(found.weights @ [spectrum(x) for x, _ in found.grid.points] - exact).sum() / exact.sum()
    assert error <= found.error <= 0.01
    assert len(found.weights) > 7
    assert averaged(gas, lambda x, _: x**6, 6, spectrum=spectrum, max_runs=8)[0].obstacle


def test_phases_are_added_until_the_mean_holds():
    found, total = averaged("thin", lambda x, phase: x**2 * np.exp(3 * np.cos(2 * phase + 1)), 2, 1e-3, phase=True)
    assert total == pytest.approx(i0(3) / 2, rel=1e-3)
    assert found.grid.phases > 4


@pytest.mark.parametrize(
    ("gas", "probability", "power"),
    [("thick", lambda x, _: 1e-3 * (x**2 + 0.3 * x), r"1\.[0-5]"), ("thin", lambda x, _: 0.1 + 0.1 * x**4, "0.00")],
)
def test_a_divergence_is_refused(gas, probability, power):
    with pytest.raises(RunError, match=rf"{gas} gas diverges.*like I\^{power}"):
        averaged(gas, probability, 2)


@pytest.mark.parametrize(("gas", "n", "noise", "exact"), [("thin", 1, 3e-4, 1), ("thick", 2, 1e-7, np.pi / 4)])
def test_numerical_noise_is_not_taken_for_a_divergence(gas, n, noise, exact):
    energy = np.linspace(0, 4, 200)

    def spectrum(x, _):
        return x**n * np.exp(-((energy - 1) ** 2) / 0.02) / 12 + noise * np.exp(-energy) / 50

    found, total = averaged(gas, lambda x, _: x**n + noise, n, spectrum=spectrum)
    assert total == pytest.approx(exact, rel=0.01)
    assert len(found.weights) < 20
