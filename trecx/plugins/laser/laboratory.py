"""The pulses in the units of the laboratory, for the log and under pictures."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from trecx.core import Evolution, Problem, Settings
from trecx.plugins.laser.field import LaserField
from trecx.plugins.laser.shapes import Pulse

_MOST_IN_A_CAPTION = 2


def binding_energy(evolution: Evolution) -> float | None:
    """Ip = −⟨H₀⟩ of a single bound electron. None where the threshold need not be at zero, as with two."""
    sector, energy = evolution.problem.sector, evolution.equation.energy
    is_single = len(sector.floor_axes) == 1 and set(sector.channel_axes) <= {"Phi", "Eta"}
    return -energy if is_single and energy < 0 and evolution.problem.hamiltonian().linear else None


def keldysh(laser: LaserField, binding: float | None) -> float | None:
    """γ = √(Ip/2Up), with the Up of all pulses."""
    return math.sqrt(binding / 2 / laser.ponderomotive_energy) if binding and laser.ponderomotive_energy else None


def centre_and_duration(pulse: Pulse) -> tuple[float, float]:
    """The mean time and the FWHM of the intensity. Without an envelope of its own, that of the analytic field."""
    if pulse.duration:
        return (pulse.begin + pulse.end) / 2, pulse.duration
    count = int(np.clip(4 * (pulse.end - pulse.begin) * pulse.top_frequency, 4096, 1 << 20))
    times = np.linspace(pulse.begin, pulse.end, count)
    positive = np.fft.rfft(np.real(pulse.signal(times)[1]), 2 * count)
    intensity = np.abs(np.fft.ifft(positive, 2 * count)[:count]) ** 2 + 1e-300
    return float(times @ intensity / intensity.sum()), float(np.ptp(times[intensity >= intensity.max() / 2]))


def laboratory_lines(problem: Problem, binding: float | None) -> list[str]:
    """One for each pulse, and one for the atom in them."""
    settings, laser = problem.settings, problem.shared(LaserField)
    volt, lines = settings.unit("eV"), []
    for row, pulse in zip(laser.rows, laser.pulses, strict=True):
        duration = centre_and_duration(pulse)[1]
        given = f" (the input's FWHM is {_time(settings, row.fwhm)})" if row.fwhm else ""
        lines.append(
            f"{row.shape}: {_wavelength(settings, pulse)}, {pulse.omega / volt:.4g} eV, {_intensity(settings, pulse)}, "
            f"Up = {pulse.amplitude**2 / 4 / volt:.3g} eV; the intensity has a FWHM of {_time(settings, duration)} "
            f"or {duration * pulse.omega / math.tau:.3g} cycles{given}"
        )
    if binding and (gamma := keldysh(laser, binding)):
        lines.append(f"Ip = {binding / volt:.4g} eV, Keldysh parameter {gamma:.3g}")
    return lines


def caption(settings: Settings, summary: Mapping[str, Any]) -> str | None:
    """The first pulses, Up and the Keldysh parameter."""
    laser = Problem(settings).shared(LaserField)
    parts = [
        f"{_wavelength(settings, one)}, {_intensity(settings, one)}, {_time(settings, centre_and_duration(one)[1])}"
        for one in laser.pulses[:_MOST_IN_A_CAPTION]
    ]
    if not parts:
        return None
    pulses = " + ".join(parts + ["…"] * (len(laser.pulses) > len(parts)))
    gamma = f", γ = {summary['keldysh']:.3g}" if summary.get("keldysh") else ""
    return f"{pulses} (intensity FWHM); Up = {laser.ponderomotive_energy / settings.unit('eV'):.3g} eV{gamma}"


def _wavelength(settings: Settings, pulse: Pulse) -> str:
    return f"{math.tau / settings.number('alfaFine') / pulse.omega / settings.unit('nm'):.4g} nm"


def _intensity(settings: Settings, pulse: Pulse) -> str:
    return f"{(pulse.amplitude * pulse.omega) ** 2 / settings.unit('W/cm2'):.3g} W/cm²".replace("e+", "e")


def _time(settings: Settings, time: float) -> str:
    unit = "fs" if time > 0.9995 * settings.unit("fs") else "as"
    return f"{time / settings.unit(unit):.3g} {unit}"
