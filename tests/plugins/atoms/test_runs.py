"""Whole runs of atoms by name, against exact results and second methods."""

import numpy as np
import pytest
from support import distance, rerun, run, summary, table

import trecx
from trecx.plugins.atoms import choice

LASER = "Laser: shape,I(W/cm2),FWHM,ePhoton\n"
LIGHT_SPEED = 137.035999
INFRARED = "Atom: name=H\nLaser: shape,I(W/cm2),FWHM,lambda(nm)\n cos2,1e14,1.5 OptCyc,400\n"


def first_order(energy, charge, omega, intensity, width):
    """dP/dE = σ c ω |Ã|²/4π², with the exact cross section of a hydrogen-like ion."""
    photon, k = energy + charge**2 / 2, np.sqrt(2 * energy) / charge
    sigma = 2**9 * np.pi**2 / (3 * LIGHT_SPEED * charge**2) * (charge**2 / 2 / photon) ** 4
    sigma *= np.exp(-4 / k * np.arctan(k)) / -np.expm1(-2 * np.pi / k)
    time = np.linspace(-width, width, 4001)
    potential = np.sqrt(intensity / 3.50945e16) / omega * np.cos(np.pi * time / 2 / width) ** 2 * np.sin(omega * time)
    transform = np.trapezoid(potential * np.exp(1j * np.outer(photon, time)), time)
    return sigma * LIGHT_SPEED * photon * np.abs(transform) ** 2 / (4 * np.pi**2)


@pytest.mark.parametrize(("atom", "charge", "omega"), [("H", 1, 0.52), ("He, charge=1", 2, 4.0)])
def test_one_photon_gives_the_exact_spectrum(tmp_path, atom, charge, omega):
    result = trecx.load(run(f"Atom: name={atom}\n{LASER} cos2,1e11,6 OptCyc,{omega}\n", tmp_path))
    k = result["spectrum/k"]
    exact = first_order(k * k / 2, charge, omega, 1e11, 12 * np.pi / omega)
    assert distance(result["spectrum/dPdE"], exact, k) < 0.005
    assert result.summary["yield"] == pytest.approx(exact @ k * k[0], rel=0.005)
    assert not result.warnings
    if charge == 2:  # the pulse has next to nothing below the threshold
        assert 0 <= result.summary["excited"] < 1e-5 * result.summary["yield"]


@pytest.fixture(scope="module")
def hydrogen(tmp_path_factory):
    return run(INFRARED, tmp_path_factory.mktemp("hydrogen"))


def test_the_expanded_input_runs_as_an_ordinary_one(hydrogen, tmp_path):
    text = (hydrogen / "expanded.inp").read_text(encoding="utf-8")
    assert "Atom:" not in text
    again = run(text, tmp_path)
    assert table(again / "spec_total") == pytest.approx(table(hydrogen / "spec_total"), rel=1e-6)
    assert not summary(again)["warnings"] + summary(hydrogen)["warnings"]


def test_a_part_of_the_spectrum_leaves_the_yield_and_the_stored_numerics(hydrogen, monkeypatch):
    before = summary(hydrogen)
    monkeypatch.setattr(choice, "ELEMENT_POINTS", 7)  # as another version might choose
    after = summary(rerun(hydrogen, {"Spectrum:minEnergy": "0.1", "Spectrum:maxEnergy": "0.3"}))
    assert after["spectrum_integral"] < 0.7 * after["yield"]
    assert after["yield"] == pytest.approx(before["yield"], rel=1e-3)
    assert (after["steps"], after["warnings"]) == (before["steps"], [])
    assert "% of this yield" in (hydrogen / "outspec").read_text()


def test_too_few_waves_are_refined_or_else_warned_of(hydrogen, tmp_path, monkeypatch):
    monkeypatch.setattr(choice, "_waves", lambda *scales: 2)
    coarse, refined = (trecx.load(run(INFRARED, tmp_path, {"Atom:maxAttempts": text})) for text in "13")
    wanted = summary(hydrogen)["yield"]
    assert abs(coarse.summary["yield"] / wanted - 1) > 0.01
    assert "more functions on Eta" in " ".join(coarse.warnings)
    assert "waves" in refined.settings.overrides["Atom:finer"]
    assert refined.summary["yield"] == pytest.approx(wanted, rel=0.005)
    assert not refined.warnings


def test_faint_ranges_are_refined_on_request(hydrogen, tmp_path):
    before = summary(hydrogen)["errors"]["spectrum"]["total"]
    after = summary(run(INFRARED, tmp_path, {"Atom:faintTolerance": f"{before / 2}"}))
    assert after["errors"]["spectrum"]["total"] < before / 2
    assert not after["warnings"]


def test_a_filled_level_takes_no_population(tmp_path):
    """In the model of argon, 3s lies 13.4 eV below 3p."""
    text = f"Atom: name=Ar, state=3p+0\n{LASER} cos2,1e12,25 OptCyc,13.4 eV\n"
    frozen, open_ = (summary(run(text, tmp_path, {"Atom:core": core})) for core in ("auto", "open"))
    assert open_["filled_population"] > 0.05
    assert "levels that other electrons fill" in " ".join(open_["warnings"])
    assert frozen["filled_population"] < 1e-20
    assert 1 - frozen["survival"] < 0.02
    assert not frozen["warnings"]


def test_a_tiny_yield_is_not_buried_by_the_tail_of_the_initial_state(tmp_path):
    result = trecx.load(run(f"Atom: name=H\n{LASER} cos2,1e8,3 OptCyc,1.5\n", tmp_path))
    k = result["spectrum/k"]
    exact = first_order(k * k / 2, 1, 1.5, 1e8, 4 * np.pi)
    assert result.summary["yield"] == pytest.approx(exact @ k * k[0], rel=0.002)
    assert result["spectrum/dPdE"] == pytest.approx(exact, rel=0.02, abs=1e-8 * exact.max())
    assert "Atom:finer" not in result.settings.overrides
    assert not result.warnings
