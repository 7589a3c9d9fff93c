"""Pulse shapes. Each turns a row of `Laser` into a `Pulse`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trecx.core import Array, InputError, RealArray, Settings, split_name
from trecx.plugins.laser import Laser, photon_energy

GAUSS_THRESHOLD = 1e-7

Envelope = Callable[[RealArray], tuple[Array, Array]]


@dataclass(frozen=True)
class Pulse:
    """`signal(t)` gives A and dA/dt between `begin` and `end`, in the plane of the ellipse as major + i·minor axis.

    `amplitude` is the peak of A, `omega` its central frequency, and `top_frequency` the highest that matters.
    The run prints the `remark`, and warns of each of the `doubts`. `duration` is the FWHM of the intensity, for a
    symmetric envelope that is known.
    """

    signal: Envelope
    begin: float
    end: float
    amplitude: float
    omega: float
    top_frequency: float
    remark: str = ""
    doubts: tuple[str, ...] = ()
    duration: float | None = None


def _needed(row: Laser, field: str) -> float:
    value: float | None = getattr(row, field)
    if value is None:
        raise row.error(field, f"is missing; the shape {row.shape} needs it")
    return value


def refuse_idle(row: Laser, *fields: str) -> None:
    """Items that the row's shape has no use for may be empty or zero, as in a table shared with other shapes."""
    for field in fields:
        if row.given(field) and getattr(row, field) not in (0, Laser.model_fields[field].default):
            raise row.error(field, f"has no meaning for the shape {row.shape}; leave it empty")


def _chirp(settings: Settings, row: Laser, omega: float, envelope: Envelope, half_length: float) -> float:
    """dω/dt, from the frequency at the time after the peak where g² = 1/2."""
    if row.chirped_wavelength and row.chirped_photon:
        raise row.error("chirped_photon", "and lambda@I/2(nm) both set the chirp; give one")
    if row.chirped_wavelength:
        later = 2 * math.pi / settings.number("alfaFine") / row.chirped_wavelength
    elif not (later := row.chirped_photon or 0.0):
        return 0.0
    from scipy.optimize import brentq

    half_time: float = brentq(lambda s: envelope(np.array([s]))[0][0] ** 2 - 0.5, 0, half_length)
    return (later - omega) / half_time


def with_carrier(settings: Settings, number: int, envelope: Envelope, half_length: float, rise: float) -> Pulse:
    """The pulse of row `number` for an envelope that gives g and g′, and changes over times of about `rise`."""
    row, omega = settings.rows(Laser)[number], photon_energy(settings, number)
    refuse_idle(row, "file", "quantity", "time_units", "scale", "scale_mode")
    refuse_idle(row, "time_column", "value_column", "value_units")
    amplitude = math.sqrt(_needed(row, "intensity")) / omega
    chirp = _chirp(settings, row, omega, envelope, half_length)
    major, minor = math.cos(math.pi * row.ellip / 4), 1j * math.sin(math.pi * row.ellip / 4)

    def signal(times: RealArray) -> tuple[Array, Array]:
        s = times - row.peak
        value, slope = envelope(s)
        phase = (omega + chirp * s / 2) * s + row.phi_ceo
        sine, cosine = np.sin(phase), np.cos(phase)
        carrier, turning = major * sine + minor * cosine, (omega + chirp * s) * (major * cosine - minor * sine)
        return amplitude * value * carrier, amplitude * (slope * carrier + value * turning)

    top = omega + abs(chirp) * half_length + math.pi / rise
    later = np.linspace(half_length, 0, 2001)
    duration = 2 * float(np.interp(0.5, np.abs(envelope(later)[0]) ** 2, later))
    return Pulse(signal, row.peak - half_length, row.peak + half_length, amplitude, omega, top, duration=duration)


def _cosine_power(settings: Settings, number: int, power: int, level: float) -> Pulse:
    """cosⁿ, which has fallen to `level` at ±FWHM/2."""
    width = _needed(settings.rows(Laser)[number], "fwhm")
    rate = 2 * math.acos(level ** (1 / power)) / width

    def envelope(s: RealArray) -> tuple[Array, Array]:
        cosine = np.cos(rate * s)
        lower_power = cosine ** (power - 1)
        return lower_power * cosine, -power * rate * lower_power * np.sin(rate * s)

    return with_carrier(settings, number, envelope, math.pi / 2 / rate, width)


def cos2(settings: Settings, number: int) -> Pulse:
    """g = cos²(πt/2T) for |t| < T, with T such that g = ½ at t = FWHM/2."""
    return _cosine_power(settings, number, 2, 0.5)


def cos4(settings: Settings, number: int) -> Pulse:
    """g = cos⁴(πt/2T) for |t| < T, with T such that g = ½ at t = FWHM/2."""
    return _cosine_power(settings, number, 4, 0.5)


def cos8(settings: Settings, number: int) -> Pulse:
    """g = cos⁸(πt/2T) for |t| < T, with T such that g² = ½ at t = FWHM/2."""
    return _cosine_power(settings, number, 8, math.sqrt(0.5))


def gauss(settings: Settings, number: int) -> Pulse:
    """g = exp(−2 ln 2 · t²/FWHM²), cut where it falls below GAUSS_THRESHOLD."""
    width = _needed(settings.rows(Laser)[number], "fwhm")
    rate = 2 * math.log(2) / width**2

    def envelope(s: RealArray) -> tuple[Array, Array]:
        value = np.exp(-rate * s * s)
        return value, -2 * rate * s * value

    return with_carrier(settings, number, envelope, math.sqrt(-math.log(GAUSS_THRESHOLD) / rate), width)


def flat_top(settings: Settings, number: int) -> Pulse:
    """g = u²(3 − 2u), where u rises linearly from 0 to 1 over each ramp, and is ½ at |t| = FWHM/2."""
    row = settings.rows(Laser)[number]
    width, argument = _needed(row, "fwhm"), split_name(row.shape)[1]
    ramp = settings.number(argument, "time") if argument else 0.0
    if not 0 < ramp <= width:
        raise InputError("flatTop needs the length of its ramps, at most the FWHM, as in flatTop[2 OptCyc]")

    def envelope(s: RealArray) -> tuple[Array, Array]:
        u = np.clip(((width + ramp) / 2 - np.abs(s)) / ramp, 0, 1)
        return u * u * (3 - 2 * u), -6 * u * (1 - u) * np.sign(s) / ramp

    return with_carrier(settings, number, envelope, (width + ramp) / 2, ramp)
