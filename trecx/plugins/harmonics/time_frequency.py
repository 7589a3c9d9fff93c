"""When each harmonic is emitted: G(t, ω) = |∫ a(s) exp(−(s − t)²/2σ²) exp(−iωs) ds|², the Gabor transform."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from trecx.core import RealArray
from trecx.plugins.charts.api import HARTREE_IN_EV
from trecx.plugins.laser.api import laser_of, time_scale
from trecx.runs import Image, Result

WINDOW = 1 / 3  # ωσ of the fundamental: it parts the short and the long trajectories, and blurs three orders
_FORMS = {"DipAcc": 0, "DipVel": 1, "DipLen": 2}  # the derivatives that give the acceleration
_FREQUENCIES, _MOST_TIMES = 160, 1500


def gabor(times: RealArray, signal: RealArray, centres: RealArray, omegas: RealArray, sigma: float) -> RealArray:
    """G of shape (centres, omegas), summed over the columns of a `signal` at equidistant `times`."""
    step = times[1] - times[0]
    offsets = np.arange(-math.ceil(6 * sigma / step), math.ceil(6 * sigma / step) + 1)
    waves, found = np.exp(-1j * step * np.outer(omegas, offsets)) * step, []
    for centre in centres:
        near = round((centre - times[0]) / step) + offsets
        inside = np.clip(near, 0, len(times) - 1)
        window = np.exp(-0.5 * ((times[inside] - centre) / sigma) ** 2) * (inside == near)
        found.append((np.abs(waves @ (window[:, None] * signal[inside])) ** 2).sum(1))
    return np.array(found)


def charts(result: Result) -> dict[str, Callable[[str | None], Image]]:
    """For a run that has dipoles and a laser."""
    has_both = "harmonics/dipoles" in result.arrays and laser_of(result)
    return {"time_frequency": partial(_image, result)} if has_both else {}


def _image(result: Result, unit: str | None) -> Image:
    laser, times, names = laser_of(result), result["harmonics/time"], list(result["harmonics/names"])
    assert laser
    form = next(form for form in _FORMS if any(name.startswith(form) for name in names))
    signal = result["harmonics/dipoles"][:, [name.startswith(form) for name in names]]
    for _ in range(_FORMS[form]):
        signal = np.gradient(signal, times, axis=0, edge_order=2)
    omega, binding = min(pulse.omega for pulse in laser.pulses), max(-result.summary.get("initial_energy", 0), 0)
    cutoff, resolved = binding + 3.17 * laser.ponderomotive_energy, result["harmonics/omega"][-1]
    highest = min(1.25 * cutoff + 8 * omega, resolved)
    # The bound electron's response is far stronger, and would take all the colours.
    has_plateau = min(cutoff, highest) > binding + 6 * omega
    omegas = np.linspace(binding if has_plateau else 0, highest, _FREQUENCIES)
    sigma = WINDOW / omega
    margin = min(3 * sigma, np.ptp(times) / 4)  # where the record ends, it would look like a flash
    first = max(times[0] + margin, min(pulse.begin for pulse in laser.pulses))
    last = min(times[-1] - margin, max(pulse.end for pulse in laser.pulses))
    centres = np.linspace(first, last, int(np.clip(3 * (last - first) / sigma, 200, _MOST_TIMES)))
    stride = max(1, int(1 / resolved / (times[1] - times[0])))
    values = gabor(times[::stride], signal[::stride], centres, omegas, sigma)
    bright = np.flatnonzero(values.max(1) >= 1e-5 * values.max())
    shown, (scale, label) = slice(bright[0], bright[-1] + 1), time_scale(result, unit)
    x, y = np.meshgrid(centres[shown] * scale, omegas * HARTREE_IN_EV, indexing="ij")
    return Image(x, y, {"intensity": values[shown]}, label, "photon energy (eV)", "harmonic intensity (a.u.)", True)
