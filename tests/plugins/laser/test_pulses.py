import numpy as np
import pytest
from support import problem, rerun, run, summary

from trecx.core import InputError
from trecx.plugins.laser.field import LaserField

ATOM = """
Axis: name,nCoefficients,lower end,upper end,order
 X,60,-15,15,10
Operator: hamiltonian='0.5<d_1_d>-<1/sqrt(Q*Q+2)>', interaction=iLaserAz[t]<1_d>
"""
TIMES = np.linspace(0, 60, 601)


def exact(t):
    """A and dA/dt of a cos² pulse of FWHM 30 around t = 30, with ω = 0.5 and peak field 0.05."""
    s, rate = t - 30, np.pi / 60
    g, slope = np.cos(rate * s) ** 2, -rate * np.sin(2 * rate * s)
    return 0.1 * g * np.sin(s / 2), 0.1 * (slope * np.sin(s / 2) + g * np.cos(s / 2) / 2)


def laser(row, names="shape,I(W/cm2),FWHM,ePhoton"):
    return problem(f"Laser: {names}\n {row}").shared(LaserField)


def tabulated(folder, columns, names="", cells="", header=""):
    np.savetxt(folder / "p.dat", np.transpose(columns), header=header)
    return laser(f"file,{folder / 'p.dat'},{cells}", f"shape,file,{names}")


@pytest.mark.parametrize("shape", ["cos2", "sin2", "cos4", "cos8", "gauss", "flatTop[10]"])
def test_the_field_is_the_derivative_of_a_chirped_elliptic_potential(shape):
    field = laser(f"{shape},1e14,40,0.5,0.55,0.4,30", "shape,I(W/cm2),FWHM,ePhoton,ePhoton@I/2,ellip,ellipAng")
    times = np.linspace(-24.3, 24.3, 50)
    difference = (field(times + 1e-5)[0] - field(times - 1e-5)[0]) / 2e-5
    np.testing.assert_allclose(field(times)[1], difference, atol=1e-9)


@pytest.mark.parametrize(
    ("shape", "intensity_fwhm"), [("cos2", 0.72811), ("cos4", 0.71747), ("cos8", 1.0), ("gauss", 1.0)]
)
def test_a_chirp_reaches_its_frequency_at_half_intensity(shape, intensity_fwhm):
    field = laser(f"{shape},1e14,400,800,700,1", "shape,I(W/cm2),FWHM,lambda(nm),lambda@I/2(nm),ellip")
    potential, slope = field(np.array([0, 200 * intensity_fwhm]))
    squares = (potential**2).sum(0)
    turning = np.linalg.norm(np.cross(potential, slope, axis=0), axis=0) / squares  # circular: the frequency
    np.testing.assert_allclose(turning, 45.5633525 / np.array([800, 700]), rtol=1e-5)
    assert squares[1] / squares[0] == pytest.approx(0.5, rel=1e-4)


@pytest.mark.parametrize("quantity", ["A", "F"])
def test_a_table_gives_the_pulse_between_its_rows_and_zero_outside(tmp_path, quantity):
    field = tabulated(tmp_path, [TIMES, exact(TIMES)[quantity == "F"]], "quantity", quantity)
    between = np.linspace(0.03, 59.9, 77)
    np.testing.assert_allclose(np.array(field(between))[:, 2], exact(between), atol=2e-7)
    assert not np.any(field(np.array([-1.0, 61.0])))
    assert field.pulses[0].omega == pytest.approx(0.5, rel=0.03)


@pytest.mark.parametrize(
    ("names", "cells", "which", "peak"),
    [
        ("scale,scaleMode", "1.5,peakA", 0, 1.5),
        ("scale,scaleMode", "0.2,peakF", 1, 0.2),
        ("scale", "-3", 1, 0.15),
        ("I(W/cm2)", "0.01 au", 1, 0.1),
    ],
)
def test_scaling_a_table(tmp_path, names, cells, which, peak):
    field = tabulated(tmp_path, [TIMES, exact(TIMES)[0]], names, cells)
    assert np.abs(field(np.linspace(0, 60, 60001))[which]).max() == pytest.approx(peak, rel=1e-6)


def test_time_units_and_delay(tmp_path):
    field = tabulated(tmp_path, [TIMES * 0.024188843266, exact(TIMES)[0]], "timeUnits,peak", "fs,100", "t (fs), A")
    np.testing.assert_allclose(field(TIMES + 100)[0][2], exact(TIMES)[0], atol=1e-9)


@pytest.mark.parametrize(
    ("columns", "names", "cells", "header", "cause"),
    [
        ([TIMES, TIMES, TIMES], "", "", "", "two columns"),
        ([np.roll(TIMES, 1), TIMES], "", "", "", "times must increase"),
        ([TIMES, 0 * TIMES], "", "", "", "no field"),
        ([TIMES, TIMES], "", "", "time [mm]  A", "says 'mm'"),
        ([TIMES, TIMES], "timeUnits", "eV", "", "unit of time"),
        ([TIMES, TIMES], "phiCEO", "1", "", "no meaning"),
        ([TIMES, TIMES], "scaleMode", "peakA", "", "scale: is missing"),
        ([TIMES, TIMES], "scale,I(W/cm2)", "2,1e14", "", "give one"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, columns, names, cells, header, cause):
    with pytest.raises(InputError, match=cause):
        tabulated(tmp_path, columns, names, cells, header)


def test_a_run_from_a_table_equals_the_analytic_one_and_keeps_its_own_copy(tmp_path):
    analytic = run(ATOM + "Laser: shape,I(W/cm2),FWHM,ePhoton,peak\n cos2,0.0025 au,30,0.5,30", tmp_path)
    np.savetxt(tmp_path / "my pulsé.csv", np.transpose([TIMES, exact(TIMES)[1]]), delimiter=";")
    directory = run(ATOM + "Laser: shape=file, file=my pulsé.csv, quantity=F", tmp_path)
    assert 1 - summary(directory)["survival"] == pytest.approx(1 - summary(analytic)["survival"], rel=1e-5)
    (tmp_path / "my pulsé.csv").unlink()
    assert summary(rerun(directory))["survival"] == pytest.approx(summary(analytic)["survival"], rel=1e-5)


def test_a_field_with_an_area_earns_a_warning(tmp_path):
    np.savetxt(tmp_path / "p.dat", np.transpose([TIMES, 1e-3 * np.sin(np.pi * TIMES / 60) ** 2]))
    directory = run(ATOM + "Laser: shape=file, file=p.dat, quantity=F", tmp_path)
    assert any("kicks the electron" in warning for warning in summary(directory)["warnings"])
