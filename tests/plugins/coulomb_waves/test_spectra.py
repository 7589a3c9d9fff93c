import numpy as np
import pytest
from one_electron import ATOM, amplitudes, at, deviation, pulses, stored
from scipy.special import loggamma
from support import distance, problem, rerun, run, summary

from trecx.core import InputError
from trecx.core.task import prepare
from trecx.plugins.laser.api import LaserField
from trecx.plugins.tsurff.api import tails_of

HYDROGEN = """
#define BOX 20
#define POINTS 60
#define LS 3
#define POTENTIAL <<Coulomb>>
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,1
 Eta,LS,-1,1,assocLegendre{Phi}
 Rn,POINTS,0,BOX,polynomial,15
 Rn,40,BOX,Infty,polExp[0.2]

Absorption: kind,axis,theta,upper
 ECS,Rn,0.5,BOX

Operator: hamiltonian=1/2<<Laplacian>>-POTENTIAL, interaction=iLaserAz[t]<<D/DZ>>
Laser: shape,I(W/cm2),FWHM,ePhoton
 cos4,1e8,2 OptCyc,0.8

Spectrum: radialPoints=60, minEnergy=0.1 eV, maxEnergy=0.7, iSurff=true, waves=Coulomb, plot=total
TimePropagation: accuracy=1e-11
"""
LINE = """
#define BOX 40
#define POINTS 160
Axis: name,nCoefficients,lower end,upper end,functions,order
 X,30,-Infty,-BOX,polExp[0.3]
 X,POINTS,-BOX,BOX,polynomial,20
 X,30,BOX,Infty,polExp[0.3]

Absorption: kind,axis,theta,lower,upper
 ECS,X,0.4,-BOX,BOX

Operator: hamiltonian=1/2<<Laplacian>>-<1/sqrt(Q*Q+2)>, interaction=iLaserAz[t]<1_d>
Laser: shape,I(W/cm2),FWHM,lambda(nm)
 cos2,1e14,2 OptCyc,400

Spectrum: radialPoints=80, minEnergy=0.02, maxEnergy=1, iSurff=true, waves=Coulomb
"""
WHOLE_TAIL = ATOM.replace("trunc[5,10]", "1")
COULOMB = {"Spectrum:waves": "Coulomb"}
STRONG = {"LS": "12", "Laser:I(W/cm2)": "1e14", "Laser:ePhoton": "0.114", "Laser:FWHM": "80", "Laser:shape": "cos2"}
STRONG |= {"TimePropagation:accuracy": "1e-7", "Spectrum:minEnergy": "0.01", "Spectrum:radialPoints": "100"}


def warnings(text, overrides=None):
    made = problem(text, overrides)
    prepare(made)
    return made.report.warnings


def test_one_photon_on_hydrogen_has_the_exact_modulus_and_phase(tmp_path):
    """b = Ã(E + ½) ⟨ψ⁻|∂z|1s⟩, with ∫ F₁ r e^(−r) dr = 2 C₀ √(1 + η²) k² exp(2η arctan k)/(1 + k²)²."""
    directory = run(HYDROGEN, tmp_path)
    found, laser = amplitudes(directory), problem(HYDROGEN).shared(LaserField)
    k, (pulse,) = found.k, laser.pulses
    times, eta = np.linspace(pulse.begin, pulse.end, 4001), -1 / k
    transform = np.trapezoid(laser(times)[0][2] * np.exp(1j * np.outer(k**2 / 2 + 0.5, times)), times)
    gamow = np.sqrt(2 * np.pi * eta / np.expm1(2 * np.pi * eta))
    radial = 2 * gamow * np.sqrt(1 + eta**2) * k**2 * np.exp(2 * eta * np.arctan(k)) / (1 + k**2) ** 2
    element = 2j * np.sqrt(2 / (3 * np.pi)) / k * radial * np.exp(1j * loggamma(2 + 1j * eta).imag)
    ratio = found.values[:, 1] / (transform * np.exp(-0.5j * pulse.begin) * element)
    assert np.abs(ratio * np.sign(ratio[0].real) - 1).max() < 1e-4  # the initial state has either sign
    assert summary(directory)["tail_charge"] == 1


def test_the_integral_is_the_ionised_fraction(tmp_path):
    wide = {"Laser:I(W/cm2)": "1e12", "Laser:FWHM": "4 OptCyc", "Spectrum:minEnergy": "0", "Spectrum:maxEnergy": "1"}
    found = summary(run(HYDROGEN, tmp_path, wide | {"TimePropagation:accuracy": "1e-9"}))
    assert found["spectrum_integral"] == pytest.approx(found["ionised"], rel=1e-3)


def test_a_strong_field_gives_the_same_for_two_surfaces_within_the_estimate(tmp_path):
    near, far = (run(HYDROGEN, tmp_path, STRONG | box) for box in ({}, {"BOX": "50", "POINTS": "120"}))
    error = distance(*(stored(one, "spectrum/dPdE")[0] for one in (near, far)))
    assert error < 0.005 and deviation(amplitudes(near), amplitudes(far)) < 0.02
    assert error / 4 < summary(near)["final_waves_error"] < 4 * error
    rerun(near, {"Spectrum:waves": "Volkov"})
    assert distance(*(stored(one, "spectrum/dPdE")[0] for one in (near, far))) > 0.1


@pytest.mark.parametrize(
    "rows",
    [
        [(3e16, 0, 90, 0), (1e16, 1.5, 90, 90)],
        [(3e16, 0, 0, 0), (1e16, 1.5, 90, 0)],
        [(3e16, 0, 20, 30), (1e16, 1.5, 90, 100), (1e16, 0.4, 120, 10)],
    ],
    ids=["xy", "zx", "skew"],
)
def test_a_vanishing_charge_gives_volkov_waves(tmp_path, rows):
    directory = run(ATOM + pulses(*rows), tmp_path, {"Spectrum:iSurff": str(len(rows) == 2)})
    volkov = amplitudes(directory)
    assert deviation(amplitudes(rerun(directory, COULOMB | {"Spectrum:charge": "1e-9"})), volkov) < 1e-6


def test_a_state_of_both_parities_in_the_plane_of_the_field(tmp_path):
    """2p with m = 0 is odd under reflection in the xy plane, and has both parities in a tilted one."""
    bound = {"Operator:hamiltonian": "1/2<<Laplacian>>-3<1><1><trunc[5,10]/Q>", "Initial:state": "2p"}
    for tilt in (90, 50):
        directory = run(ATOM + pulses((1e16, 0, tilt, 0), (1e16, 1.5, 90, 90)), tmp_path, bound)
        volkov = amplitudes(directory)
        assert deviation(amplitudes(rerun(directory, COULOMB | {"Spectrum:charge": "1e-9"})), volkov) < 1e-6


def test_a_rotating_frame_gives_the_spectrum_of_a_fixed_one(tmp_path):
    text = WHOLE_TAIL + pulses((1e14, 0, 0, 0), (1e14, np.pi / 2, 90, 0))
    fixed, rotating = (
        amplitudes(run(text, tmp_path, COULOMB | {"Operator:interaction": f"<<LaserVelocity{frame}>>"}))
        for frame in ("ZX", "RotatingFrame")
    )
    assert deviation(rotating, fixed) < 1e-4


def test_the_spectrum_turns_with_the_field(tmp_path):
    along_z, tilted = (
        amplitudes(run(WHOLE_TAIL + pulses((3e16, 0, *angles)), tmp_path, COULOMB)) for angles in ((0, 0), (50, 70))
    )
    for angle in (0, 0.4, 2):
        expected = at(along_z, angle, 0)
        assert np.abs(at(tilted, np.radians(50) + angle, np.radians(70)) - expected).max() < 1e-5 * abs(expected).max()


def test_a_circular_field_gives_the_same_in_every_plane(tmp_path):
    in_xy, in_zx = (
        amplitudes(run(WHOLE_TAIL + pulses((2e16, 0, *first), (2e16, np.pi / 2, *second)), tmp_path, COULOMB))
        for first, second in (((90, 0), (90, 90)), ((0, 0), (90, 0)))
    )
    for angle in (0.3, 2):
        expected = at(in_xy, np.pi / 2, angle)
        assert np.abs(at(in_zx, angle, 0) - expected).max() < 1e-5 * abs(expected).max()


def test_mixed_gauge_gives_the_spectrum_of_velocity_gauge(tmp_path):
    field = {"LS": "7", "Laser:I(W/cm2)": "1e14", "Laser:ePhoton": "0.35", "TimePropagation:accuracy": "1e-7"}
    velocity = amplitudes(run(HYDROGEN, tmp_path, field))
    mixed = amplitudes(run(HYDROGEN, tmp_path, field | {"Operator:interaction": "<<MixedGaugeDipole:Rg=10>>"}))
    turn = np.vdot(mixed.values, velocity.values)
    assert np.linalg.norm(mixed.values * turn / abs(turn) - velocity.values) < 2e-3 * np.linalg.norm(velocity.values)


def test_a_line_gives_the_same_for_two_surfaces(tmp_path):
    near, far = (run(LINE, tmp_path, box) for box in ({}, {"BOX": "100", "POINTS": "400"}))
    ours, reference = (stored(one, "spectrum/amplitudes")[0] for one in (near, far))
    assert np.linalg.norm(ours - reference) < 5e-3 * np.linalg.norm(reference)
    volkov = stored(rerun(near, {"Spectrum:waves": "Volkov"}), "spectrum/amplitudes")[0]
    assert distance(abs(volkov) ** 2, abs(reference) ** 2) > 20 * distance(abs(ours) ** 2, abs(reference) ** 2)


@pytest.mark.parametrize(
    ("potential", "threshold", "charge", "is_coulomb"),
    [
        ("<<Coulomb>>", 0, 1, True),
        ("1.6875<<Coulomb>>", 0, 1.6875, True),
        ("1.002<<Coulomb>>", 0, 1.002, True),
        ("<1><1><(2+5*exp(-Q))/Q>", 0, 2, True),
        ("<1><1><1/sqrt(Q*Q+0.5)>", 0, 1, True),
        ("<1><1><1/Q+5/pow[4](Q)>+0.25<1><1><1>", 0.25, 1, True),
        ("<1><1><trunc[10,20]/Q>", 0, 0, True),
        ("<1><1><exp(-Q/2)/Q>", 0, 0, True),
        ("<1><1><exp(-Q/9)/Q>", 0, 0, False),
    ],
)
def test_the_tail_is_read_off_the_hamiltonian(potential, threshold, charge, is_coulomb):
    (tail,) = tails_of(problem(HYDROGEN, {"POTENTIAL": potential}))
    assert (tail.threshold, tail.charge) == pytest.approx((threshold, charge), abs=1e-9)
    assert (tail.rest < 1e-4) == is_coulomb


def test_what_does_not_fit_the_waves_is_said():
    assert not warnings(HYDROGEN)
    assert not warnings(HYDROGEN, {"POTENTIAL": "<1><1><trunc[10,20]/Q>"})
    assert "charge 1 outside" in warnings(HYDROGEN, {"Spectrum:charge": "2"})[0]
    assert "differs from" in warnings(HYDROGEN, {"POTENTIAL": "<1><1><trunc[10,20]/Q>", "Surface:points": "10"})[0]
    with pytest.raises(InputError, match="attracts"):
        warnings(HYDROGEN, {"POTENTIAL": "<1><1><(9*exp(-Q)-1)/Q>"})
    with pytest.raises(InputError, match="Coulomb"):
        warnings(HYDROGEN, {"Spectrum:waves": "Colomb"})


def test_too_large_a_quiver_motion_is_said(tmp_path):
    infrared = STRONG | {"Laser:ePhoton": "0.057", "Laser:FWHM": "220", "LS": "20", "Laser:I(W/cm2)": "6e13"}
    assert any("quiver motion is too large" in text for text in summary(run(HYDROGEN, tmp_path, infrared))["warnings"])


def test_a_wide_initial_state_leaves_no_background(tmp_path):
    """4e-5 of the state 2s lie beyond a surface at 20, far more than its faint second peak has."""
    wide = {"Initial:state": "2s", "LS": "4", "Laser:ePhoton": "0.18", "Laser:I(W/cm2)": "1e11"}
    wide |= {"Laser:FWHM": "4 OptCyc", "Spectrum:minEnergy": "0.15", "Spectrum:maxEnergy": "0.3"}
    wide |= {"TimePropagation:accuracy": "1e-8"}
    near, far = (
        stored(run(HYDROGEN, tmp_path, wide | box), "spectrum/dPdE")[0] for box in ({}, {"BOX": "50", "POINTS": "105"})
    )
    assert np.abs(near - far).sum() < 0.01 * far.sum()


@pytest.mark.parametrize(("highest", "warns"), [("1", True), ("2", False)])
def test_waves_that_the_flux_leaves_out_count_as_an_error(tmp_path, highest, warns):
    two_photons = {"LS": "5", "Laser:I(W/cm2)": "1e13", "Laser:FWHM": "6 OptCyc", "Spectrum:maxEnergy": "1.5"}
    two_photons |= {"TimePropagation:accuracy": "1e-8"}
    found = summary(run(HYDROGEN, tmp_path, two_photons | {"SurfaceFlux:lMax": highest}))
    assert any("lMax" in text for text in found["warnings"]) == warns
