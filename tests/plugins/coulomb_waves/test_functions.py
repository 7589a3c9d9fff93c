import mpmath
import numpy as np
import pytest
from scipy.special import spherical_jn

from trecx.plugins.coulomb_waves.api import coulomb_f, coulomb_phase
from trecx.plugins.coulomb_waves.shell import Shell


@pytest.mark.parametrize("k", [0.02, 0.3, 2, 10])
@pytest.mark.parametrize(("charge", "radius"), [(1, 2), (1, 40), (3, 120)])
def test_functions_against_mpmath(k, charge, radius):
    eta, x = -charge / k, k * radius
    values, slopes = coulomb_f(150, eta, x)
    for l in (0, 1, 17, 60, 150):
        with mpmath.workdps(40):
            step = mpmath.mpf(x) * 1e-12
            below, above = (mpmath.coulombf(l, eta, x + side * step, maxterms=10**5) for side in (-1, 1))
            value, slope = float((above + below) / 2), float((above - below) / (2 * step))
        assert np.hypot(values[l] - value, slopes[l] - slope) <= 1e-11 * np.hypot(value, slope) + 1e-300
        assert coulomb_phase(l, eta) == pytest.approx(float(mpmath.loggamma(l + 1 + 1j * eta).imag), abs=1e-11)


def test_without_a_charge_they_are_bessel_functions():
    x, l = np.array([1e-3, np.pi, 2 * np.pi, 50.0]), np.arange(31)[:, None]
    np.testing.assert_allclose(coulomb_f(30, 0, x)[0], x * spherical_jn(l, x), rtol=1e-11, atol=1e-14)


def test_repulsion_is_refused():
    with pytest.raises(ValueError, match="η ≤ 0"):
        coulomb_f(3, 0.5, 1.0)


@pytest.mark.parametrize("width", [0.0, 2.0, 16.0, 45.0])
def test_a_shell_holds_all_waves_and_their_slopes(width):
    k, rho = np.linspace(0.02, 2, 150)[:, None], np.linspace(max(40 - width, 0.5), 40 + width, 23)
    shell, x = Shell(k[:, 0], 1.0, 70, 40.0, width), k * rho
    values, slopes = coulomb_f(70, -1 / k, x)
    exact = np.stack([values / x, (slopes - values / x) / rho], -1)
    found = np.einsum("lkn,rdn->lkrd", shell.coefficients, shell.functions(rho))
    assert (np.abs(found - exact) / np.abs(exact).max((0, 2, 3), keepdims=True)).max() < 1e-7
