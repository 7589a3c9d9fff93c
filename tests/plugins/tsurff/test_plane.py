"""One electron in a plane, against split steps on a Fourier grid that nothing leaves."""

import numpy as np
import pytest
from one_electron import stored
from support import distance, problem, run, summary, table

from trecx.core import InputError
from trecx.core.task import prepare
from trecx.plugins.laser.field import LaserField

AXIS = " {0},10,-Infty,-6,polExp[1.5]\n {0},40,-6,6,polynomial,10\n {0},10,6,Infty,polExp[1.5]\n"
PLANE = f"""
Axis: name,nCoefficients,lower end,upper end,functions,order
{AXIS.format("X")}{AXIS.format("Y")}
Absorption: axis,theta,upper
 X,0.5,6
 Y,0.5,6

Operator: hamiltonian=1/2<<Laplacian>>-3<exp(-Q*Q)><exp(-Q*Q)>
Operator: interaction=iLaserAx[t]<1_d><1>+iLaserAy[t]<1><1_d>
Laser: shape,I(W/cm2),FWHM,ePhoton,polarAngle,azimuthAngle,phiCEO
 cos2,3e16,2 OptCyc,2.6,90,0,0
 cos2,1e16,2 OptCyc,2.6,90,90,1

TimePropagation: end=20, accuracy=1e-6
Source: turnOff=4
Spectrum: radialPoints=30, maxEnergy={np.pi**2 / 2}, plot=sumX
"""


def by_split_steps():
    """|b|² at the momenta π/30 · (−30 .. 30)."""
    x, k = (np.arange(160) - 80) * 0.375, 2 * np.pi * np.fft.fftfreq(160, 0.375)
    well, kinetic = -3 * np.exp(-np.add.outer(x**2, x**2)), np.add.outer(k**2, k**2) / 2
    laser, step = problem(PLANE).shared(LaserField), 0.04

    def advanced(psi, half, whole):
        return half * np.fft.ifft2(whole * np.fft.fft2(half * psi))

    ground = -well + 0j
    for _ in range(150):
        ground = advanced(ground, np.exp(-step * well / 2), np.exp(-step * kinetic))
    ground /= np.linalg.norm(ground)
    psi, half = ground, np.exp(-0.5j * step * well)
    for ax, ay in laser(np.arange(laser.pulses[0].begin, 12, step) + step / 2)[0][:2].T:
        psi = advanced(psi, half, np.outer(*(np.exp(-1j * step * (k**2 / 2 - a * k)) for a in (ax, ay))))
    # Plane waves hold only outside the well, where a few slow electrons linger.
    psi = (psi - np.vdot(ground, psi) * ground) * (1 - np.exp(-(np.add.outer(x**2, x**2) ** 2) / 5**4))
    density = np.abs(np.fft.fftshift(np.fft.fft2(psi))) ** 2 / 160**2 / (np.pi / 30) ** 2
    return density[50:111, 50:111]


def test_the_spectra_are_those_of_one_electron(tmp_path):
    directory, exact, step = run(PLANE, tmp_path), by_split_steps(), np.pi / 30
    assert distance(np.abs(stored(directory, "spectrum/plane/amplitudes")[0]) ** 2, exact) < 0.01
    assert distance(table(directory / "spec_total")[:, 2], exact[31:, 31:].ravel()) < 0.01
    assert distance(table(directory / "spec_sumX")[:, 1], exact.sum(0) * step) < 0.01
    assert distance(table(directory / "spec_sumY")[:, 1], exact.sum(1) * step) < 0.01
    assert summary(directory)["spectrum_integral"] == pytest.approx(exact.sum() * step**2, rel=0.01)
    k, per_energy = stored(directory, "spectrum/k", "spectrum/dPdE")
    assert per_energy @ k * step == pytest.approx(exact.sum() * step**2, rel=0.01)
    assert "double_yield" not in summary(directory)


def test_axes_that_each_bind_are_two_electrons():
    text = PLANE.replace("-3<exp(-Q*Q)><exp(-Q*Q)>", "-3<exp(-Q*Q)><1>-3<1><exp(-Q*Q)>")
    with pytest.raises(InputError, match="'sumX' is not supported: it needs one electron"):
        prepare(problem(text))
