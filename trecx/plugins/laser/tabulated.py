"""shape=file: A(t), or F(t) = dA/dt, as a cubic spline through a table; zero outside the table's times."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from trecx.core import Array, RealArray, Settings
from trecx.plugins.laser import Laser, photon_energy
from trecx.plugins.laser.shapes import Pulse, refuse_idle
from trecx.plugins.laser.table_columns import Samples, read_samples

NEGLIGIBLE_POWER = 1e-4
MISMATCH = 8  # between the frequency of the table and that of its row; one fs is 41 a.u.
STRONGEST_FIELD, SHORTEST = 100, 1e-4  # a.u.; beyond them a unit has most likely been mistaken


def from_file(settings: Settings, number: int) -> Pulse:
    row = settings.rows(Laser)[number]
    refuse_idle(row, "fwhm", "phi_ceo", "ellip", "chirped_wavelength", "chirped_photon")
    samples = read_samples(settings, row)
    _check(row, samples)
    spline = CubicSpline(samples.times + row.peak, samples.values)
    potential = spline if samples.quantity == "A" else spline.antiderivative()
    field = potential.derivative()
    peak_a, peak_f = _peak(potential), _peak(field)
    factor = _factor(row, peak_a, peak_f)
    mean, top = _frequencies(field)

    def signal(at: RealArray) -> tuple[Array, Array]:
        return factor * potential(at), factor * field(at)

    omega = photon_energy(settings, number) if row.wavelength or row.e_photon else mean
    doubts = list(samples.doubts)
    if not 1 / MISMATCH < mean / omega < MISMATCH:
        doubts.append(
            f"The field in {row.file} has the mean frequency {mean:.3g} a.u., but its row of Laser says {omega:.3g}. "
            f"Check timeUnits: {samples.reading}."
        )
    if not row.given("scale") and row.intensity is None and peak_f > STRONGEST_FIELD:
        doubts.append(f"The field in {row.file} reaches {peak_f:.3g} a.u. Check valueUnits: {samples.reading}.")
    ends = float(spline.x[0]), float(spline.x[-1])
    return Pulse(signal, *ends, abs(factor) * peak_a, omega, max(top, omega), samples.reading, tuple(doubts))


def _check(row: Laser, samples: Samples) -> None:
    times, values = samples.times, samples.values
    if np.ptp(values) == 0 and (samples.quantity == "A" or not values[0]):
        raise row.error("file", f"the values in {row.file} are constant, so there is no field")
    if not ((length := times[-1] - times[0]) > SHORTEST and np.abs(times).max() < 1e12):
        raise row.error("time_units", f"{row.file} would last {length:.3g} a.u., beyond the limits: {samples.reading}")
    if np.diff(times + row.peak).min() < 1e-12 * length or not 1e-100 < np.abs(values).max() < 1e100:
        raise row.error("file", f"{row.file} has times too close to tell apart, or values beyond the limit 1e±100")


def _peak(curve: PPoly) -> float:
    if len(curve.x) > 20_000:  # so dense that its own points find the peak, and roots take long
        return float(np.abs(curve(np.concatenate([curve.x, (curve.x[1:] + curve.x[:-1]) / 2]))).max())
    extrema = curve.derivative().roots(extrapolate=False)
    return float(np.abs(curve(np.append(curve.x, extrema[np.isfinite(extrema)]))).max())


def _factor(row: Laser, peak_a: float, peak_f: float) -> float:
    if row.intensity is not None:
        if row.given("scale"):
            raise row.error("scale", "and I(W/cm2) both set the strength of the pulse; give one")
        return row.intensity**0.5 / peak_f
    if row.scale_mode != "factor" and not row.given("scale"):
        raise row.error("scale", f"is missing; scaleMode={row.scale_mode} needs the peak value")
    return row.scale / {"factor": 1.0, "peakA": peak_a, "peakF": peak_f}[row.scale_mode]


def _frequencies(field: PPoly) -> tuple[float, float]:
    """The mean frequency of the field's power spectrum, and the one above which the power is negligible."""
    length = field.x[-1] - field.x[0]
    times = np.linspace(field.x[0], field.x[-1], int(min(2 * length / np.diff(field.x).min(), 8 * len(field.x))) + 1)
    power = np.abs(np.fft.rfft(field(times), 2 * len(times))) ** 2
    omega = 2 * np.pi * np.fft.rfftfreq(2 * len(times), times[1] - times[0])
    top = omega[np.searchsorted(np.cumsum(power), (1 - NEGLIGIBLE_POWER) * power.sum())]
    return float(omega @ power / power.sum()), float(top + np.pi / length)
