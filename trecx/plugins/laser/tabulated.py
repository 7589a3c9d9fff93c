"""shape=file: A(t), or F(t) = dA/dt, as a cubic spline through a table; zero outside the table's times."""

from __future__ import annotations

import re

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from trecx.core import Array, InputError, Location, RealArray, Settings, located
from trecx.plugins.laser import Laser, photon_energy
from trecx.plugins.laser.shapes import Pulse, refuse_idle
from trecx.runs import read_table

NEGLIGIBLE_POWER = 1e-4


def from_file(settings: Settings, number: int) -> Pulse:
    row = settings.rows(Laser)[number]
    refuse_idle(row, "fwhm", "phi_ceo", "ellip", "chirped_wavelength", "chirped_photon")
    times, values = _samples(settings, row)
    spline = CubicSpline(times + row.peak, values)
    potential = spline if row.quantity == "A" else spline.antiderivative()
    field = potential.derivative()
    peak_a, peak_f = _peak(potential), _peak(field)
    factor = _factor(row, peak_a, peak_f)
    mean, top = _frequencies(field)

    def signal(at: RealArray) -> tuple[Array, Array]:
        return factor * potential(at), factor * field(at)

    omega = photon_energy(settings, number) if row.wavelength or row.e_photon else mean
    return Pulse(signal, float(spline.x[0]), float(spline.x[-1]), abs(factor) * peak_a, omega, max(top, omega))


def _samples(settings: Settings, row: Laser) -> tuple[RealArray, RealArray]:
    if row.file is None:
        raise row.error("file", "is missing; the shape file needs it")
    with located(row.where("file")):
        path = settings.file(row.file)
    (table, header), where = read_table(path), Location(str(path))
    if table.shape[1] != 2 or len(table) < 4:
        raise InputError(
            f"a pulse needs at least 4 rows of two columns, t and {row.quantity}, but here are {len(table)} rows of "
            f"{table.shape[1]}. Use a point as the decimal mark, and one file and Laser row for each polarisation",
            where,
        )
    if not row.given("time_units") and (
        named := re.search(r"\b(?:t|time)\s*(?:[(\[/_]|in )\s*(fs|as)\b", header, re.I)
    ):
        raise row.error("time_units", f"is missing, and the header of {row.file} says {named[1]}; give the unit")
    with located(row.where("time_units")):
        times = table[:, 0] * settings.unit(row.time_units, "time")
    if len(backwards := np.flatnonzero(np.diff(times) <= 0)):
        before, after = table[backwards[0] : backwards[0] + 2, 0]
        raise InputError(f"the times must increase, but {after:.10g} follows {before:.10g}", where)
    if np.ptp(table[:, 1]) == 0 and (row.quantity == "A" or not table[0, 1]):
        raise InputError("the second column is constant, so there is no field", where)
    return times, table[:, 1]


def _peak(curve: PPoly) -> float:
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
