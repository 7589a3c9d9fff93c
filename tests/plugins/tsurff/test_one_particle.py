"""Spectra against the exact one-photon cross section, the sum rule, and free motion."""

import h5py
import numpy as np
import pytest
from support import distance, problem, run, summary, table

from trecx.plugins.laser.field import LaserField

LIGHT = 137.035999177
ATOM = """
#define BOX 24
#define THETA 0.3
#define POTENTIAL trunc[18,24]/Q
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,1
 Eta,{waves},-1,1,assocLegendre{{Phi}}
 Rn,BOX*7/3,0,BOX,polynomial,14
 Rn,24,BOX,Infty,polExp[0.7]

Absorption: axis,theta,upper
 Rn,THETA,BOX

Operator: hamiltonian=1/2<<Laplacian>>-<1><1><POTENTIAL>
Operator: interaction=iLaserAz[t]<<D/DZ>>
Laser: shape,I(W/cm2),FWHM,ePhoton
 {pulse}

Spectrum: plot=total, iSurff=true, radialPoints=300, maxEnergy=2.5
"""
STRONG = ATOM.format(waves=12, pulse="cos4,4e14,1.5 OptCyc,0.25")
LINE = """
#define SIGN +
Axis: name,nCoefficients,lower end,upper end,functions,order
 X,24,-Infty,-16,polExp[0.6]
 X,96,-16,16,polynomial,12
 X,24,16,Infty,polExp[0.6]

Absorption: axis,theta,upper
 X,0.35,16

Operator: hamiltonian=0.5<d_1_d>-<exp(-Q*Q/2)>
Operator: interaction=SIGN iLaserAz[t]<1_d>
Laser: shape,I(W/cm2),FWHM,ePhoton,phiCEO
 cos4,1e15,1 OptCyc,0.2,0.4

Spectrum: iSurff=true, radialPoints=500, maxEnergy=4
"""


def spectrum(directory):
    return table(directory / "spec_total").T


def bound_population(text, directory):
    made = problem(text)
    with h5py.File(directory / "result.h5") as file:
        final = file["wave_function/final"][:]
    bound = [pair for pair in made.eigensolver(made.hamiltonian()).lowest(40) if pair.values[0].real < -1e-4]
    return sum(abs(pair.left[0] @ final[pair.slots]) ** 2 for pair in bound)


@pytest.fixture(scope="module")
def strong(tmp_path_factory):
    return run(STRONG, tmp_path_factory.mktemp("strong"))


@pytest.mark.parametrize("intensity", [1e10, 1e3])
def test_one_photon_cross_section(tmp_path, intensity):
    text = ATOM.format(waves=2, pulse=f"cos8,{intensity},2 OptCyc,1.3")
    k, sigma = spectrum(run(text, tmp_path, {"BOX": "96", "POTENTIAL": "trunc[48,96]/Q"}))
    k, sigma = k[(k > 0.9) & (k < 1.6)], sigma[(k > 0.9) & (k < 1.6)]
    omega, laser = k * k / 2 + 0.5, problem(text).shared(LaserField)
    times = laser.sample_times(64)
    transform = np.trapezoid(laser(times)[0][2] * np.exp(1j * np.outer(omega, times)), times)
    section = (
        2**9 * np.pi**2 / (3 * LIGHT) / (2 * omega) ** 4 * np.exp(-4 / k * np.arctan(k)) / -np.expm1(-2 * np.pi / k)
    )
    assert k * sigma == pytest.approx(section * LIGHT * omega * abs(transform) ** 2 / (4 * np.pi**2), rel=1e-3, abs=0)


def test_integral_is_one_minus_the_bound_population(tmp_path):
    overrides = {"POTENTIAL": "1.3*exp(-Q/3)/Q", "Spectrum:maxEnergy": "4"}
    directory = run(STRONG, tmp_path, overrides)
    ionised = 1 - bound_population(STRONG.replace("trunc[18,24]/Q", overrides["POTENTIAL"]), directory)
    assert ionised > 0.01
    assert summary(directory)["spectrum_integral"] == pytest.approx(ionised, rel=1e-3)


def test_spectrum_does_not_depend_on_the_scaling_angle(strong, tmp_path):
    other = run(STRONG, tmp_path, {"THETA": "0.5"})
    (k, first), (_, second) = spectrum(strong), spectrum(other)
    assert distance(first, second, k * k) < 1e-3
    assert summary(other)["survival"] == pytest.approx(summary(strong)["survival"], abs=1e-6)


def test_isurff_equals_waiting_for_the_flux(strong, tmp_path):
    overrides = {"Spectrum:iSurff": "false", "TimePropagation:end": "1200", "Source:turnOff": "1000"}
    (k, waited), (_, at_once) = spectrum(run(STRONG, tmp_path, overrides)), spectrum(strong)
    assert distance(waited[k > 0.4], at_once[k > 0.4]) < 1e-3


def test_explicit_stepper_with_a_cut_gives_the_same_spectrum(strong, tmp_path):
    (k, explicit), (_, implicit) = (
        spectrum(run(STRONG, tmp_path, {"TimePropagation:cutEnergy": "400"})),
        spectrum(strong),
    )
    assert distance(explicit, implicit, k * k) < 1e-3


def test_line_spectrum_obeys_the_sum_rule_and_mirrors_with_the_coupling(tmp_path):
    directory, mirrored = run(LINE, tmp_path), run(LINE, tmp_path, {"SIGN": "-"})
    assert summary(directory)["spectrum_integral"] == pytest.approx(1 - bound_population(LINE, directory), rel=2e-3)
    with h5py.File(directory / "result.h5") as file:
        forward, backward = np.abs(file["spectrum/amplitudes"][:].T) ** 2
    assert distance(forward, backward) > 0.2
    assert distance(spectrum(directory)[1], forward) < 1e-7
    assert distance(spectrum(mirrored)[1], backward) < 1e-4


def test_surface_may_lie_anywhere_in_free_space(tmp_path):
    outer, inner = (spectrum(run(LINE, tmp_path, {"Surface:points": radius}))[1] for radius in ("16", "12"))
    assert distance(inner, outer) < 1e-4
