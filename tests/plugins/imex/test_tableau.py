"""What the coefficients were chosen for."""

import runpy
from itertools import product

import numpy as np
import pytest
from support import ROOT

from trecx.plugins.imex.tableau import DAMPING, STAGES, USUAL

both = pytest.mark.parametrize("pair", [USUAL, DAMPING], ids=["usual", "damping"])


def amplification(pair, implicit, explicit):
    matrices = np.eye(STAGES) - implicit[:, None, None] * pair.implicit - explicit[:, None, None] * pair.explicit
    return np.abs(np.linalg.solve(matrices, np.ones((len(implicit), STAGES, 1)))[:, -1, 0])


@both
def test_conditions_of_order_4(pair):
    """Trees that branch at an implicit node do not occur, since that part is linear."""
    c = np.array(pair.nodes)
    for first, second, third in product((pair.explicit, pair.implicit), repeat=3):
        b = first[-1]
        found = [b.sum(), b @ c, b @ second @ c, b @ second @ third @ c, b @ pair.explicit @ c**2]
        assert found == pytest.approx([1, 1 / 2, 1 / 6, 1 / 24, 1 / 12], abs=1e-14)
        b = pair.explicit[-1]
        assert [b @ c**2, b @ c**3, b @ (c * (second @ c))] == pytest.approx([1 / 3, 1 / 4, 1 / 8], abs=1e-14)


@both
def test_no_energy_is_amplified_without_a_field(pair):
    energies = np.geomspace(1e-3, 1e7, 4000)
    assert amplification(pair, -1j * energies, 0 * energies).max() < 1 + 1e-12


@pytest.mark.parametrize("strength", [0.02, 0.2, 0.8])
@both
def test_plane_waves_stay_bounded_in_a_field(pair, strength):
    p = np.concatenate([np.linspace(-30, 30, 3001), [-1e3, 1e3]])
    growth = amplification(pair, -0.5j * p * p, -1j * np.sqrt(strength) * p)
    assert growth.max() < 1 + 1e-3
    assert growth[np.abs(p) > 8].max() < 0.75


def test_the_search_has_the_same_conditions(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    search = runpy.run_path(ROOT / "benchmarks" / "imex_tableau.py")
    shipped, z = search["SHIPPED"]["usual"][None], np.array([-0.3j, -2j, -50j])
    assert search["order_conditions"](shipped)[0] == pytest.approx(np.zeros(20), abs=1e-14)
    assert np.abs(search["step"](shipped, z, z[::-1] / 30)[0]) == pytest.approx(amplification(USUAL, z, z[::-1] / 30))
    assert search["margins"](shipped).min() > -1e-8  # the search ends on its bounds
