"""Atom with CrossSection, against exact results and against a propagation."""

import numpy as np
import pytest
from support import run

import trecx

LIGHT_SPEED = 137.035999


@pytest.mark.parametrize(
    ("atom", "z", "span"), [("H", 1, ", minEnergy=13.61 eV, maxEnergy=1000 eV"), ("He, charge=1", 2, "")]
)
def test_one_electron_has_the_exact_cross_section(tmp_path, atom, z, span):
    result = trecx.load(run(f"Atom: name={atom}\nCrossSection: points=9{span}\n", tmp_path))
    photon = result["cross_section/photon_energy"]
    k = np.sqrt(2 * photon - z * z) / z
    exact = 2**9 * np.pi**2 / (3 * LIGHT_SPEED * z * z) * (z * z / 2 / photon) ** 4
    exact *= np.exp(-4 / k * np.arctan(k)) / -np.expm1(-2 * np.pi / k)
    assert result["cross_section/total"] == pytest.approx(exact, rel=1e-3)
    assert not result.warnings


def test_a_shell_is_summed_as_in_a_pulse(tmp_path):
    """The yield is σ times the photons per area, which are (3/4) I T/ω for a cos2 pulse of FWHM T."""
    light = "CrossSection: minEnergy=50 eV, maxEnergy=50 eV, points=1, polarisation=z\n"
    weak = trecx.load(run(f"Atom: name=Ne\n{light}", tmp_path))
    pulse = trecx.load(
        run("Atom: name=Ne\nLaser: shape=cos2, I(W/cm2)=1e12, FWHM=12 OptCyc, ePhoton=50 eV\n", tmp_path)
    )
    (omega,), (sigma,) = weak["cross_section/photon_energy"], weak["cross_section/total"]
    photons = 0.75 * LIGHT_SPEED / (8 * np.pi) * 1e12 / 3.50945e16 * 24 * np.pi / omega**2
    assert pulse.summary["yield"] == pytest.approx(sigma * photons, rel=0.005)
    assert not weak.warnings + pulse.warnings
    assert "one photon also ionises 2s" in (weak.path / "outf").read_text(encoding="utf-8")
