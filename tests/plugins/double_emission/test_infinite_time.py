"""iSurff for two electrons, against a dense solver, a long wait and the one-particle method."""

import numpy as np
import pytest
from support import distance, problem, run, summary
from two_electrons import COUPLING, MODEL, lines, relative_error, spheres, stored

from trecx.core import InputError
from trecx.core.task import prepare
from trecx.plugins.double_emission import remainder
from trecx.plugins.double_emission.lanczos import Lanczos, Solutions

HELIUM = f"""{lines(outer=10)}{MODEL}{COUPLING}
Laser: shape,I(W/cm2),FWHM,ePhoton
 cos4,1e16,2 OptCyc,3.5

Spectrum: radialPoints=20, minEnergy=0.05, maxEnergy=4, symmetry12=true
TimePropagation: cutEnergy=40, fixStep=0.025
"""


def test_lanczos_solves_for_all_energies():
    random = np.random.default_rng(0)
    square, state, bras = random.standard_normal((40, 40)), random.random(40) + 1j, random.standard_normal((3, 40))
    matrix, energies = (square + square.T) / 9 + np.diag(np.arange(40) * (0.3 - 0.1j)), random.random((2, 5))
    lanczos, solutions = Lanczos(matrix.__matmul__, lambda x: x, state), Solutions(energies, 3)
    for _ in range(10):
        stretch = lanczos.advance(9, bras.__matmul__)
        solutions.add(stretch, np.array([stretch.readings] * 2))
    exact = np.linalg.solve(matrix - energies[..., None, None] * np.eye(40), state) @ bras.T
    assert relative_error(solutions.values, exact) < 1e-9
    assert solutions.residuals.max() < 1e-9


def test_the_end_of_the_pulse_serves_as_well_as_a_long_wait(tmp_path):
    early, later = (run(f"{HELIUM}Spectrum: iSurff=true\nTimePropagation: end={end}", tmp_path) for end in (5, 12))
    waited = run(HELIUM + "Source: turnOff=150\nTimePropagation: end=300", tmp_path)
    b, again, slow = (stored(one, "spectrum/double")["amplitudes"] for one in (early, later, waited))
    assert relative_error(b, again) < 3e-3
    assert relative_error(b, slow) < 0.01
    assert distance(*(stored(one, "spectrum/single")["dPdE"] for one in (early, waited))) < 3e-3
    assert summary(early)["absorbed"] < 0.9 * summary(waited)["absorbed"]
    assert summary(early)["unbound"] == pytest.approx(summary(waited)["absorbed"], 0.02)
    assert not summary(early)["warnings"]


def test_independent_electrons_in_space(tmp_path):
    """Both surfaces are recorded, and most of the flux comes after the end."""
    well, basis = "<3*exp(-Q*Q/2)>", {"waves": 2, "orders": 3, "azimuthal": "cosSin", "outer": 8}
    common = "Laser: shape,I(W/cm2),FWHM,ePhoton,polarAngle\n cos4,2e13,1 OptCyc,1.2,90\n\n"
    common += "TimePropagation: cutEnergy=25, fixStep=0.04\nSpectrum: radialPoints=8, maxEnergy=2, iSurff=true\n"
    common += "Operator: interaction=iLaserAx[t]<<D/DX>>, hamiltonian=1/2<<Laplacian>>-"
    one = run(f"{spheres([''], **basis)}{common}<1><1>{well}", tmp_path)
    two = run(f"{spheres(**basis)}{common}<1><1>{well}<1><1><1>-<1><1><1><1><1>{well}", tmp_path)
    single, pair = stored(one, "spectrum"), stored(two, "spectrum/double")
    b = dict(zip(zip(single["m"], single["l"], strict=True), single["amplitudes"].T, strict=True))
    first, second = (np.transpose([b[key] for key in zip(pair[f"m{n}"], pair[f"l{n}"], strict=True)]) for n in "12")
    assert relative_error(pair["amplitudes"], first[:, None] * second) < 0.01
    expected = 2 * summary(one)["survival"] * single["dPdE"]
    assert distance(stored(two, "spectrum/single")["dPdE"][0], expected) < 0.01


def test_too_few_steps_are_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(remainder, "MOST_STEPS", 1)
    warnings = summary(run(HELIUM + "Spectrum: iSurff=true", tmp_path))["warnings"]
    assert any("iSurff has not converged" in text for text in warnings)


def test_a_complex_hamiltonian_is_refused():
    drift = "+0.1*i<exp(-Q*Q)_d>-0.1*i<d_exp(-Q*Q)>"
    ion = f"(0.5<d_1_d>-<2*exp(-Q*Q)>{drift})"
    text = HELIUM.replace(MODEL, f"Operator: hamiltonian={ion}<1>+<1>{ion}\n") + "Spectrum: iSurff=true"
    with pytest.raises(InputError, match="needs a real hamiltonian"):
        prepare(problem(text))
