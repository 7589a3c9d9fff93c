"""A(t) from a function, F = dA/dt by differences."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from trecx.core import Array, InputError, RealArray, Register, Settings
from trecx.plugins.laser.api import Laser, Pulse, photon_energy, refuse_idle

SAMPLES = 1 << 16
NEGLIGIBLE = 1e-4


def adapt(register: Register, name: str, given: Any) -> None:
    match given:
        case (function, begin, end) if callable(function) and -np.inf < begin < end < np.inf:
            register("pulse shape", name, partial(_pulse, function, float(begin), float(end)), "a Python function")
        case _:
            raise InputError(f"give the pulse '{name}' as (function, begin, end), with begin < end in atomic units")


def _pulse(function: Any, begin: float, end: float, settings: Settings, number: int) -> Pulse:
    row = settings.rows(Laser)[number]
    used = {"shape", "wavelength", "e_photon", "peak", "polar_angle", "azimuth_angle", "scale"}
    refuse_idle(row, *(Laser.model_fields.keys() - used))
    times = np.linspace(begin, end, SAMPLES)
    try:
        values = np.asarray(function(times))
    except (TypeError, ValueError) as error:
        raise InputError(f"the pulse '{row.shape}' must work on NumPy arrays of times, but: {error}") from error
    if values.shape != times.shape or np.iscomplexobj(values) or not np.isfinite(values).all() or not values.any():
        raise InputError(f"the pulse '{row.shape}' must give one real, finite value per time, not all of them zero")
    peak = float(np.abs(values).max())
    if (edge := np.abs(values[[0, -1]]).max()) > NEGLIGIBLE * peak:
        raise InputError(
            f"the pulse '{row.shape}' is still {edge / peak:.2g} of its peak at an end, and A would jump there. "
            "Widen the interval"
        )
    power = np.abs(np.fft.rfft(np.gradient(values), 2 * SAMPLES)) ** 2
    frequencies = 2 * np.pi * np.fft.rfftfreq(2 * SAMPLES, times[1] - times[0])
    top = frequencies[np.searchsorted(np.cumsum(power), (1 - NEGLIGIBLE) * power.sum())] + np.pi / (end - begin)
    omega = photon_energy(settings, number) if row.wavelength or row.e_photon else frequencies @ power / power.sum()

    def signal(at: RealArray) -> tuple[Array, Array]:
        own = at - row.peak
        before, after = np.maximum(own - 1e-5 / top, begin), np.minimum(own + 1e-5 / top, end)
        return row.scale * function(own), row.scale * (function(after) - function(before)) / (after - before)

    return Pulse(signal, begin + row.peak, end + row.peak, abs(row.scale) * peak, float(omega), float(max(top, omega)))
